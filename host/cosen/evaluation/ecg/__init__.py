"""Scores on raw ECG: beats, shocks, and verdicts on short recordings."""

from cosen._util import moved

moved.forward(__name__)
