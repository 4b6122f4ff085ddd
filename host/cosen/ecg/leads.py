"""The ECG leads that belong to a recording, whether or not its beats were sensed in them."""

from contextlib import suppress
from itertools import islice

from cosen.errors import InputError, SetupError
from cosen.io import Recording, signals
from cosen.io.signals import Signal
from cosen.io.wfdb import record as wfdb_record


def signals_of(recording: Recording) -> list[Signal]:
    """The lead that was analysed, and then another of the same file and rate if there is one.

    For a WFDB record's annotations the first is its first lead. The list is empty without an ECG.
    """
    if (first := _first(recording)) is None:
        return []
    return list(islice((lead for lead in first.leads() if lead.fs_hz == first.fs_hz), 2))


def _first(recording: Recording) -> Signal | None:
    if lead := getattr(recording, "lead", None):
        signal: Signal = lead.signal
        return signal
    if recording.path and recording.format.startswith("WFDB"):
        with suppress(InputError, SetupError):
            return signals.of_record(wfdb_record.split(recording.path)[0])
    return None
