"""The library's class of each beat, from the labels that a recording carries."""

import numpy as np
from numpy.typing import NDArray

from cosen.io.recording import Recording
from cosen.native import lib

#: WFDB's symbols. Fusion beats, and escape beats from above the ventricles, are in no class.
_SYMBOLS = {
    lib.COSEN_BEAT_NORMAL: "NLRB",
    lib.COSEN_BEAT_VENTRICULAR: "VrE",
    lib.COSEN_BEAT_SUPRAVENTRICULAR: "AaJS",
    lib.COSEN_BEAT_PACED: "/",
}
_CLASSES = {symbol: number for number, symbols in _SYMBOLS.items() for symbol in symbols}


def classes_in(recording: Recording) -> NDArray[np.uint8] | None:
    """The `cosen_beat_class_t` of each interval's closing beat; None if they are not told apart.

    A beat detector marks every beat as normal, so a file with no ectopic or paced beat does not
    show that there was none.
    """
    labels = recording.beat_labels
    if labels is None or "" in labels.names or len(labels.index) != len(recording.intervals_ms):
        return None
    known = [_CLASSES.get(name, lib.COSEN_BEAT_UNKNOWN) for name in labels.names]
    classes = np.array(known, np.uint8).take(labels.index)
    return classes if classes.max(initial=0) > lib.COSEN_BEAT_NORMAL else None
