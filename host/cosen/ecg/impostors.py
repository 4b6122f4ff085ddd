"""Keep signals that are no ECG, as the wrong channel of a file may be, from the pipeline."""

from dataclasses import replace

from cosen.errors import InputError
from cosen.io.plausibility import leads
from cosen.io.signals.signal import NO_UNIT, Samples, Signal

#: How much of a signal's start `what_else` looks at.
ENOUGH_S = 300


class NoHeartbeats(InputError):
    """A signal is no ECG of a human heart."""


def checked(signal: Signal) -> Signal:
    """The signal, with a warning if no heartbeat is seen in it. VF and asystole pass.

    Raises:
        NoHeartbeats: It is plainly something else. The message says what.
    """
    found = leads.judge(signal.blocks(), signal.fs_hz, is_calibrated=signal.unit != NO_UNIT)
    if found.refusal:
        raise NoHeartbeats(f"channel {signal.channel!r} {found.refusal}")
    return replace(signal, warnings=(*signal.warnings, found.warning)) if found.warning else signal


def what_else(lead: Samples, fs_hz: float) -> str | None:
    """What the start of a signal is, in words, if it is plainly no ECG."""
    refusal = leads.judge([lead[: round(ENOUGH_S * fs_hz)]], fs_hz).refusal or ""
    return refusal.partition("is no ECG, but ")[2] or None
