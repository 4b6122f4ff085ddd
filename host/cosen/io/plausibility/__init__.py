"""Whether what a reader found can have come from a heart. Every reader's result passes here."""
