"""What the edits of rhythms and findings say of each moment, the later edit winning."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.review.edits import Edit


def rhythms_at(edits: Sequence[Edit], times_ms: NDArray[np.floating]) -> NDArray[np.str_]:
    """For each of these rising times, "af", "not_af", "noise", "rejected" or "".

    "rejected" lies in a rejected AF episode, where only what is AF changes.

    >>> edits = [Edit("rhythm", 0, 9, "af"), Edit("rhythm", 4, 6, "noise")]
    >>> rhythms_at(edits, np.array([2, 5, 12])).tolist()
    ['af', 'noise', '']
    """
    found = np.full(len(times_ms), "", "<U8")
    standing = set(map(id, rejections(edits, "af")))
    for edit in edits:
        first = np.searchsorted(times_ms, edit.start_ms, "right")
        part = found[first : np.searchsorted(times_ms, edit.end_ms)]
        if edit.kind == "rhythm":
            part[:] = edit.label
        elif id(edit) in standing:
            part[part == "af"] = "not_af"
            part[part == ""] = "rejected"
    return found


def rejections(edits: Sequence[Edit], kind: str) -> list[Edit]:
    """The edits that reject a finding of this kind, unless a later one confirms it."""
    verdicts = [edit for edit in edits if edit.finding == kind]
    middles_ms = [(edit.start_ms + edit.end_ms) / 2 for edit in verdicts]
    stands = are_rejected(verdicts, kind, middles_ms)
    return [e for e, kept in zip(verdicts, stands, strict=True) if kept and e.action == "reject"]


def are_rejected(edits: Sequence[Edit], kind: str, middles_ms: ArrayLike) -> NDArray[np.bool_]:
    """For findings of one kind: an edit speaks of those whose middle lies within its times."""
    middles_ms = np.asarray(middles_ms, np.float64)
    rejected = np.zeros(len(middles_ms), np.bool_)
    for edit in edits:
        if edit.finding == kind:
            inside = (edit.start_ms <= middles_ms) & (middles_ms <= edit.end_ms)
            rejected[inside] = edit.action == "reject"
    return rejected
