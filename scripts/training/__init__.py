"""Training of every network in the library. scripts/train.py is the command."""
