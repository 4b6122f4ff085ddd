"""What the standard compares in an annotation file: beats, AF and VF."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cosen.evaluation.af.episodes import Spans, spans
from cosen.io.recording import AF_RHYTHM
from cosen.io.wfdb.annotations import SYMBOLS, Annotations

#: The standard's classes of beat: normal or supraventricular, ventricular, fusion, and paced or
#: unknown. NONE stands in where one side has no beat.
NORMAL, VENTRICULAR, FUSION, UNKNOWN, NONE = range(5)

# WFDB lets a flutter wave ("!") outside VF take a beat's place, though it is none.
_MEMBERS = {NORMAL: "NLRBAaJSjen", VENTRICULAR: "VrE", FUSION: "F", UNKNOWN: "Q/f?", NONE: "!"}
_CLASS = np.array([next((c for c, m in _MEMBERS.items() if s in m), -1) for s in SYMBOLS])
_IS_SUPRAVENTRICULAR = np.isin(SYMBOLS, [*"AaJSjen"])


@dataclass(frozen=True, eq=False)
class Marks:
    """Times are in the record's samples. A span that the file never closes ends at infinity."""

    beats: NDArray[np.int64]  # without those inside VF
    classes: NDArray[np.int64]
    af: Spans
    vf: Spans
    is_paced: bool
    last: int  # the last annotation of any kind
    is_supraventricular: NDArray[np.bool_] | bool = False  # for each beat

    def supraventricular(self) -> "Marks":
        """With the supraventricular beats in the class of the ventricular ones, to score alike."""
        others = np.where(np.isin(self.classes, (VENTRICULAR, FUSION)), NORMAL, self.classes)
        return replace(self, classes=np.where(self.is_supraventricular, VENTRICULAR, others))

    @classmethod
    def of(cls, file: Annotations, fs_hz: float) -> "Marks":
        """`fs_hz` is the record's rate. A file that states another is brought to it."""
        scale = fs_hz / (file.fs_hz or fs_hz)
        order = np.argsort(file.samples, kind="stable")
        times, codes = np.floor(file.samples[order] * scale + 0.5), file.codes[order]
        is_bracket = np.isin(codes, [SYMBOLS.index("["), SYMBOLS.index("]")])
        opens = codes[is_bracket] == SYMBOLS.index("[")
        in_vf = np.append(False, opens)[np.cumsum(is_bracket)]
        is_beat = (_CLASS[codes] >= 0) & ~in_vf
        changes, names = file.rhythms()
        return cls(
            times[is_beat].astype(np.int64),
            _CLASS[codes[is_beat]],
            spans(
                np.append(np.floor(changes * scale + 0.5), np.inf),
                [name.startswith(AF_RHYTHM) for name in names],
            ),
            spans(np.append(times[is_bracket], np.inf), opens),
            bool(np.any(codes == SYMBOLS.index("/"))),
            int(times.max(initial=0)),
            _IS_SUPRAVENTRICULAR[codes[is_beat]],
        )
