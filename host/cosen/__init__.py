"""Atrial fibrillation (AF) detection and an ICD simulator, from one ECG lead or RR intervals."""

import importlib
from types import ModuleType

from cosen._util import moved
from cosen._util.version import __version__ as __version__
from cosen.analysis import DETECTORS, Analysis, Episode, Hour, Label, analyze, detect
from cosen.analysis.cohort import analyze_many
from cosen.analysis.frames import to_frame
from cosen.analysis.scores import score
from cosen.errors import CosenError, InputError, SetupError, TargetError
from cosen.findings import Alert, Finding, Findings
from cosen.io import Recording
from cosen.live.stream import News, Stream
from cosen.methods.windows import (
    Comparators,
    Estimate,
    Estimates,
    Profile,
    compare,
    estimate,
    sliding,
)
from cosen.reading import read
from cosen.targets import open_target
from cosen.verification import Verification, verify

__all__ = [
    "DETECTORS",
    "Alert",
    "Analysis",
    "Comparators",
    "CosenError",
    "Episode",
    "Estimate",
    "Estimates",
    "Finding",
    "Findings",
    "Hour",
    "InputError",
    "Label",
    "News",
    "Profile",
    "Recording",
    "SetupError",
    "Stream",
    "TargetError",
    "Verification",
    "analyze",
    "analyze_many",
    "compare",
    "detect",
    "estimate",
    "open_target",
    "read",
    "score",
    "sliding",
    "to_frame",
    "verify",
]

_LOADED_ON_USE = ("ecg", "entropy", "heart", "icd", "reference", "review", "sixteen", "trend")


def __getattr__(name: str) -> ModuleType:
    if name in _LOADED_ON_USE or name in moved.MOVED:
        return importlib.import_module(f"cosen.{name}")
    raise AttributeError(f"module 'cosen' has no attribute {name!r}")
