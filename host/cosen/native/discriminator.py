"""A Python function in the place of the ICD's built-in discriminators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.native import ffi, lib, pointer


def names_of(enum: str, prefix: str) -> tuple[str, ...]:
    """The members of one of the library's enums, by their numbers."""
    members = ffi.typeof(enum).elements
    return tuple(members[number].removeprefix(prefix).lower() for number in range(len(members)))


REASONS = names_of("cosen_reason_t", "COSEN_REASON_")
EVIDENCE = names_of("cosen_evidence_t", "COSEN_EVIDENCE_")


@dataclass(frozen=True, eq=False)
class View:
    """What the device knows at one beat of a tachycardia.

    Attributes:
        intervals_ms: The newest RR intervals, up to 80, oldest first.
        reason: The built-in verdict before the guards, and whether that `withholds` therapy.
        samples_mv: The last 4 s of the ECG at `fs_hz`, less their median. They reach a fraction of
            a second past the beat. This and the rest are None for intervals alone.
        evidence: What the waveform says, as in `Waveform`.
        vf_score: The rhythm classifier's running log-odds of VT or VF.
        matches: How many of the last 8 complexes matched the template; None if there is none.
    """

    intervals_ms: NDArray[np.int64]
    reason: str
    withholds: bool
    samples_mv: NDArray[np.float64] | None = None
    fs_hz: int | None = None
    evidence: str | None = None
    vf_score: float | None = None
    matches: int | None = None


Discriminator = Callable[[View], bool]
"""Gives True to withhold therapy at this beat."""


class Bridge:
    """Lets the C call a discriminator. Its first error is kept, and then nothing is withheld.

    Attributes:
        lead: The `cosen_lead_t *` whose waveform it sees, if any.
    """

    def __init__(self, function: Discriminator) -> None:
        if not callable(function):
            raise InputError(f"a discriminator is a function of one view, not {function!r}")
        self._function, self.lead = function, ffi.NULL
        self._error: BaseException | None = None
        self.callback = ffi.callback("cosen_discriminator_t", self._ask)

    def raise_error(self) -> None:
        """Call it whenever the C has returned."""
        if self._error is not None:
            raise self._error

    def _ask(self, _context: Any, ring: Any, beat: Any, reason: int) -> bool:
        if self._error is None:
            try:
                answer: object = self._function(self._view(ring, beat, reason))
                if not isinstance(answer, bool | np.bool_):
                    raise InputError(f"a discriminator must return True or False, not {answer!r}")
                return bool(answer)
            except BaseException as error:  # it cannot pass through the C
                self._error = error
        return False

    def _view(self, ring: Any, beat: Any, reason: int) -> View:
        window = np.empty(ring.count, np.uint16)
        lib.cosen_ring_window(ring, len(window), pointer(window))
        verdict = window.astype(np.int64), REASONS[reason], bool(lib.cosen_reason_holds(reason))
        if not beat:
            return View(*verdict)
        samples_mv = None
        if self.lead:
            history = self.lead.history
            levels = np.roll(np.frombuffer(ffi.buffer(history.level_uv), np.uint16), -history.ticks)
            samples_mv = (levels - np.median(levels)) / 1000
        matches = beat.matches if beat.match_percent > lib.COSEN_NOT_COMPARED else None
        evidence, fs_hz = EVIDENCE[beat.evidence], lib.COSEN_TICK_HZ if self.lead else None
        return View(*verdict, samples_mv, fs_hz, evidence, beat.vf_score / 8, matches)
