"""The fingerprint that ties an edits file to its recording.

It is taken from what the file holds, and not from what cosen finds in it, so it survives a new
name, other settings and a later release. It has a part for the beats that a file lists and one for
each lead that the page shows, joined by "+". Two recordings are the same if they share any part.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from cosen.errors import InputError
from cosen.io import Recording
from cosen.io.signals import Signal
from cosen.review.edits import Edits

_DIGITS = 16
_EVERY = 61  # one sample in so many is enough to tell two leads apart, and much faster than all


def fingerprint(recording: Recording, signals: Sequence[Signal] | None = None) -> str:
    """`signals` are the recording's leads, if they are already open."""
    return "+".join(_parts(recording, signals))


def check(edits: Edits, recording: Recording) -> None:
    """Raise InputError if the edits have the fingerprint of another recording."""
    if edits.fingerprint is None:
        return
    theirs = edits.fingerprint.split("+")
    if not any(part in theirs for part in _parts(recording, None)):
        named = "" if edits.recording is None else f" ({edits.recording!r:.80})"
        raise InputError(
            f"{edits.where}: made for another recording{named}, "
            "or for this one read from another column, channel or unit"
        )


def _parts(recording: Recording, signals: Sequence[Signal] | None) -> Iterator[str]:
    from cosen.ecg.leads import signals_of  # late: `import cosen` does not load the ECG's modules

    if getattr(recording, "lead", None) is None:
        times = recording.beat_times_ms.astype("<i8").tobytes()
        yield f"beats-{hashlib.sha256(times).hexdigest()[:_DIGITS]}"
    for signal in signals_of(recording) if signals is None else signals:
        with suppress(InputError):  # a lead that was not analysed may be damaged
            yield f"ecg-{_digest(signal)[:_DIGITS]}"


def _digest(signal: Signal) -> str:
    digest, count = hashlib.sha256(), 0
    for block in signal.blocks():
        some_uv = np.rint(1000 * block[-count % _EVERY :: _EVERY])
        digest.update(np.nan_to_num(some_uv, nan=-(2**31)).astype("<i4").tobytes())
        count += len(block)
    digest.update(f"{count} samples at {signal.fs_hz:.3f} Hz".encode())
    return digest.hexdigest()
