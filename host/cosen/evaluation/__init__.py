"""Scoring against reference labels, and the public data sets."""

from cosen._util import moved

moved.forward(__name__)
