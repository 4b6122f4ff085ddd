"""Readers: every supported file becomes a `Recording` or a `Signal`. Nothing here senses beats."""

from cosen._util import moved
from cosen.io.dispatch import UNITS
from cosen.io.folders import find
from cosen.io.recording import Recording

__all__ = ["UNITS", "Recording", "find"]

moved.forward(__name__)
