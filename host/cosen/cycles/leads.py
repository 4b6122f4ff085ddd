"""The ECGs on which cycles are counted, in uV. The drawn ones are seeded."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cosen.cycles.search import Series
from cosen.ecg import SensedRecording
from cosen.ecg.beats import to_counts
from cosen.ecg.chain import first_counts
from cosen.errors import InputError
from cosen.io import Recording, data_folder, signals
from cosen.native import lib

FS_HZ: int = lib.cosen_sense_defaults.fs_hz

_LONGEST_S = 600
_BEATS = 300
_WAVES_S = ((0.04, 0.012), (0.28, 0.05))  # the time and the width of the QRS complex and the T wave
_VF_S, _VF_HZ = 60, 5
_NOISE_S = 64
# A public record, and the first and last second that are taken.
_RECORDED = {"vf": ("cudb/cu01", 220, 340), "noise": ("nstdb/em", 0, 120)}


class Lead(NamedTuple):
    samples_uv: Series
    fs_hz: int


def of_recording(recording: Recording) -> Lead | None:
    """Its first 10 minutes, if it is an ECG."""
    found = isinstance(recording, SensedRecording) and first_counts(recording.lead, _LONGEST_S)
    return Lead(found[0].astype(np.int64), found[1]) if found else None


def drawn(intervals_ms: Series) -> Series:
    """A plain ECG that beats as the intervals begin."""
    beats_s = intervals_ms[:_BEATS].cumsum() / 1000
    t = np.arange(0, beats_s[-1], 1 / FS_HZ)
    since_s = t - np.r_[0, beats_s][np.searchsorted(beats_s, t)]
    qrs, t_wave = (np.exp(-(((since_s - at) / wide) ** 2)) for at, wide in _WAVES_S)
    hiss_uv = np.random.default_rng(0).normal(0, 15, len(t))
    return np.asarray(1000 * qrs + 250 * t_wave + hiss_uv, np.int64)


def fibrillation() -> Lead:
    """A wave whose frequency and size wander."""
    rng, t = np.random.default_rng(0), np.arange(_VF_S * FS_HZ) / FS_HZ
    knots = np.arange(0, _VF_S + 1, 0.4)
    pace, size = (np.interp(t, knots, rng.uniform(low, 2 - low, len(knots))) for low in (0.8, 0.5))
    wave_uv = 600 * size * np.sin(2 * np.pi * _VF_HZ * np.cumsum(pace) / FS_HZ)
    return Lead((wave_uv + rng.normal(0, 15, len(t))).astype(np.int64), FS_HZ)


def noise(seconds: int) -> Series:
    """Of another loudness in each second, up to the full range."""
    rng = np.random.default_rng(0)
    loudness = np.repeat(2.0 ** rng.uniform(0, 15, seconds), FS_HZ)
    return np.asarray(loudness * rng.uniform(-1, 1, len(loudness)), np.int64)


def hard_cases() -> dict[str, Lead]:
    """Drawn VF and noise, and recorded ones too if the data folder has them."""
    found = {"vf": fibrillation(), "noise": Lead(noise(_NOISE_S), FS_HZ)}
    for kind, (record, first_s, last_s) in _RECORDED.items():
        with suppress(InputError):
            if signal := signals.of_record(data_folder.root() / record):
                (samples_mv,) = signal.strips([1000 * first_s], 1000 * (last_s - first_s))
                lead = Lead(to_counts(samples_mv).astype(np.int64), round(signal.fs_hz))
                found[f"recorded_{kind}"] = lead
    return found


def at_rate(lead: Lead, fs_hz: int) -> Lead:
    """The lead with the nearest sample for each time at another rate."""
    count = len(lead.samples_uv) * fs_hz // lead.fs_hz
    return Lead(lead.samples_uv[np.arange(count) * lead.fs_hz // fs_hz], fs_hz)
