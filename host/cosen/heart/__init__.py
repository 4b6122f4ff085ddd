"""A small model of a patient who responds to pacing and shocks, and trials on many of them.

A model is no clinical evidence, and none of the device's weights was fitted to it.
docs/guide/heart.md describes it.
"""

from cosen.heart.model import Heart
from cosen.heart.patient import Patient
from cosen.heart.signals import FS_HZ
from cosen.heart.story import RHYTHMS, Span, Stretch

__all__ = ["FS_HZ", "RHYTHMS", "Heart", "Patient", "Span", "Stretch"]
