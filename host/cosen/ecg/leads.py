"""The ECG leads that belong to a recording, whether or not its beats were sensed in them."""

from contextlib import suppress

import numpy as np

from cosen.errors import InputError, SetupError
from cosen.io import Recording, signals
from cosen.io.signals import Signal
from cosen.io.signals.signal import ECG_NAME, Samples, is_other
from cosen.io.wfdb import record as wfdb_record

_MOST_CHANNELS = 16  # that are searched for a second lead


def signals_of(recording: Recording) -> list[Signal]:
    """The lead that was analysed, and then another of the same file if it has one.

    For a WFDB record's annotations the first is its first lead. The list is empty without an ECG.
    """
    first = _first(recording)
    return [] if first is None else [first, *filter(None, [_second(first)])]


def _first(recording: Recording) -> Signal | None:
    if lead := getattr(recording, "lead", None):
        signal: Signal = lead.signal
        return signal
    if recording.path and recording.format.startswith("WFDB"):
        with suppress(InputError, SetupError):
            return signals.of_record(wfdb_record.split(recording.path)[0], recording.fs_hz)
    return None


def _second(first: Signal) -> Signal | None:
    """Channels are told apart by their samples, since a file may give two the same name."""
    if first.path is None or not first.path.is_file():
        return None
    beginning = next(first.blocks(), np.empty(0))
    for number in range(1, _MOST_CHANNELS + 1):
        try:
            other = _opened(first, number)
        except (InputError, SetupError) as error:
            if _is_past_the_last(error):
                return None
            continue
        is_unnamed = first.format.startswith("WFDB") and other.unit in signals.VOLTAGE_UNITS
        is_ecg = (ECG_NAME.search(other.channel) or is_unnamed) and not is_other(other.channel)
        if is_ecg and (other.fs_hz, other.start) == (first.fs_hz, first.start):
            with suppress(InputError):
                if _differs(next(other.blocks(), np.empty(0)), beginning):
                    return other
    return None


def _opened(first: Signal, number: int) -> Signal:
    """A channel as the file describes it, or else at the rate that the user gave for the first."""
    try:
        return signals.open_signal(str(first.path), channel=number)
    except InputError as error:
        if _is_past_the_last(error):
            raise
        return signals.open_signal(str(first.path), channel=number, fs_hz=first.fs_hz)


def _is_past_the_last(error: Exception) -> bool:
    return "there is no channel" in str(error)


def _differs(samples: Samples, first: Samples) -> bool:
    """Whether these are neither flat nor the first lead again, in whatever unit."""
    count = min(len(samples), len(first))
    known = np.isfinite(samples[:count]) & np.isfinite(first[:count])
    a, b = samples[:count][known], first[:count][known]
    if not len(a) or not np.ptp(a):
        return False
    return not (np.ptp(b) and np.allclose(a / np.ptp(a), b / np.ptp(b)))
