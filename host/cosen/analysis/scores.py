"""The continuous value behind each detector's verdict, for ROC curves and plots."""

import numpy as np
from numpy.typing import NDArray

from cosen.analysis import DEFAULT_DETECTOR, Label, analyze
from cosen.methods.windows import Profile, c_profile, sliding
from cosen.native import methods, monitor
from cosen.reading import Source, opened, sensed_in


def score(
    intervals_ms: Source,
    detector: str | Profile = DEFAULT_DETECTOR,
    *,
    flutter: int = 0,
    waveform: int = 1,
) -> NDArray[np.float64]:
    """A value for each interval that is higher in AF; NaN where there is no verdict.

    For `monitor` it is the log-odds of AF, and for COSEn the value of the interval's block.
    `flutter` and `waveform` are as `analyze` takes them.
    """
    source = opened(intervals_ms)
    analysis = analyze(source, detector, therapy=0, flutter=flutter, waveform=waveform)
    x, labels = analysis.intervals_ms, analysis.labels
    if detector == "monitor":
        sensed = sensed_in(source) if analysis.settings["waveform"] else None
        return monitor.score(x, labels != Label.GAP, sensed, bool(analysis.settings["flutter"]))
    if detector in methods.DETECTORS:
        return methods.score(x, labels != Label.GAP, str(detector))
    judged = labels <= Label.AF
    values = np.full(len(x), np.nan)
    profile = Profile() if detector == "custom" else detector
    length = c_profile(profile).length
    values[judged] = np.repeat(sliding(x[judged], profile, step=length).value, length)
    return values
