"""One verdict on a short recording, such as a watch or a handheld recorder takes."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cosen.ecg.beats import Beats, Sensor
from cosen.ecg.faults import Floats
from cosen.io import Recording
from cosen.io.sensed import stream_in
from cosen.native import ffi, lib
from cosen.targets.native import NativeTarget

Verdict = Literal["af", "not_af", "refused"]

#: A longer recording may hold several rhythms, and gets no single verdict in a report.
SHORT_MS: int = lib.COSEN_BRIEF_LONGEST_MS

_VERDICTS: dict[int, Verdict] = {
    lib.COSEN_BRIEF_AF: "af",
    lib.COSEN_BRIEF_NOT_AF: "not_af",
    lib.COSEN_BRIEF_REFUSED: "refused",
}


def p_wave_strength(samples_mv: Floats, fs_hz: float, beats_ms: NDArray[np.int64]) -> float | None:
    """What recurs before the beats over what does not: above 1 in sinus rhythm, and near 0 in AF.

    It comes from the median of the library's measure at each beat (`recording.sensed["p_match"]`).
    None if there are fewer than 5 beats.
    """
    sensor = Sensor(fs_hz)
    beats = Beats.join([sensor.feed(samples_mv), sensor.finish()])
    match = beats.records["p_match"][beats.records["p_match"] > 0]
    if min(len(match), len(beats_ms)) < 5:
        return None
    # The library's ratio is of the sum of a beat and the mean of the others to their difference.
    ratio = 2 ** ((float(np.median(match)) - lib.COSEN_P_UNRELATED) / 32)
    return float(np.sqrt(max(ratio**2 - 1, 0) / 2))


def of_times(elapsed_ms: int, analysed_ms: int, af_ms: int) -> Verdict:
    """The verdict that goes with a burden, such as that of `cosen.analyze`."""
    brief = ffi.new("cosen_brief_t *", (elapsed_ms, analysed_ms, af_ms))
    return _VERDICTS[lib.cosen_brief_verdict(brief)]


def verdict(
    recording: Recording, detector: str | None = None, *, p_waves: bool = True, flutter: int = 0
) -> Verdict:
    """AF if most of the analysed time is; refused if under 5 s or a quarter could be analysed.

    So it agrees with the burden. For an ECG, `monitor` weighs the P waves and the beat labels too,
    unless `p_waves` is False. With `flutter=1`, atrial flutter counts as AF.
    """
    chosen = {} if detector is None else getattr(detector, "settings", {"detector": detector})
    settings = chosen | {"therapy": 0, "waveform": int(p_waves), "flutter": flutter}
    x, sensed = recording.intervals_ms, stream_in(recording)
    total = NativeTarget().run(x, settings, noisy=recording.noisy, sensed=sensed)["burden"][-1]
    return of_times(*(int(total[name]) for name in ("elapsed_ms", "analysed_ms", "af_ms")))
