"""A target's rows against the reference's, with no tolerance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.analysis import Analysis, analyze, detector_settings
from cosen.ecg.chain import SensedRecording, first_counts
from cosen.methods.windows import Profile
from cosen.reading import Source, opened, stream_in
from cosen.targets import Progress, Target
from cosen.targets.native import NativeTarget

_EXAMPLES = 5  # for each kind of row
_SENSED_S = 300  # a board's link would take hours over a whole Holter


@dataclass(frozen=True)
class Difference:
    """One row that differs. A side is None where it has no such row."""

    kind: str
    row: int
    target: dict[str, int] | None
    reference: dict[str, int] | None


@dataclass(frozen=True)
class Verification:
    analysis: Analysis  # the target's results
    rows: dict[str, int]  # how many of each kind were compared
    mismatches: int  # rows that differ in any field, or that one side lacks
    differences: list[Difference]  # the first few of each kind

    @property
    def intervals(self) -> int:
        return self.analysis.intervals


def verify(
    source: Source,
    detector: str | Profile | None = None,
    *,
    target: Target | None = None,
    noisy: ArrayLike | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Verification:
    """Compare every window, label, hour, episode and counter. The arguments are `analyze`'s.

    Of an ECG, the target also senses the first 5 minutes itself: those rows are called "lead".

    >>> verify([800, 640, 910, 700] * 30).mismatches
    0
    """
    from cosen import reference  # late: most commands never need it
    from cosen.reference import lead

    source = opened(source, detector_settings(detector) | settings if noisy is None else None)
    settings = {"trace": 1} | settings
    analysis = analyze(source, detector, target=target, noisy=noisy, progress=progress, **settings)
    expected = reference.run(
        analysis.intervals_ms, analysis.settings, analysis.noisy, stream_in(source)
    )
    rows, mismatches, differences = {}, 0, []
    tables = dict(analysis.trace)
    tables["alert"] = tables["alert"][np.argsort(tables["alert"]["kind"], kind="stable")]
    if isinstance(source, SensedRecording):
        counts, fs_hz = first_counts(source.lead, _SENSED_S)
        sensing = analysis.settings | {"trace": 1, "waveform": 1}
        tables["lead"] = (target or NativeTarget()).run_samples(counts, fs_hz, sensing)["sensed"]
        described = {k: v[1:] for k, v in lead.of_counts(counts, fs_hz, sensing).items()}
        expected["lead"] = described | {"beat": np.arange(len(described["time_ms"]))}
    for kind, table in tables.items():
        ours = {name: table[name] for name in table.dtype.names or ()}
        rows[kind], bad = _differing(ours, expected[kind])
        mismatches += len(bad)
        differences += [
            Difference(kind, row, _row(ours, row), _row(expected[kind], row))
            for row in bad[:_EXAMPLES].tolist()
        ]
    return Verification(analysis, rows, mismatches, differences)


def _length(columns: Mapping[str, NDArray[Any]]) -> int:
    return len(next(iter(columns.values())))


def _differing(
    ours: Mapping[str, NDArray[Any]], theirs: Mapping[str, NDArray[Any]]
) -> tuple[int, NDArray[np.intp]]:
    shared, longest = sorted([_length(ours), _length(theirs)])
    bad = np.arange(longest) >= shared
    for name, column in ours.items():
        bad[:shared] |= column[:shared] != theirs[name][:shared]
    return longest, np.flatnonzero(bad)


def _row(columns: Mapping[str, NDArray[Any]], row: int) -> dict[str, int] | None:
    if row >= _length(columns):
        return None
    return {name: int(column[row]) for name, column in columns.items()}
