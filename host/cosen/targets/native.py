"""The C library compiled for this computer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.version import __version__
from cosen.native import library_digest
from cosen.native.pipeline import Counts, Pipeline
from cosen.native.sensed import Records
from cosen.native.trace import Trace
from cosen.targets.base import Progress, Target

_CHUNK = 1 << 18  # intervals between reports of progress, and between chances for Ctrl-C


def _chunks(length: int) -> list[slice]:
    return [slice(start, start + _CHUNK) for start in range(0, length, _CHUNK)]


class NativeTarget(Target):
    description = "the C library on this computer"
    build = f"{__version__}+{library_digest()}"

    def _pipeline(self, settings: dict[str, Any]) -> Pipeline:
        """A fresh one for intervals or records."""
        return Pipeline(settings)

    def _replay(
        self,
        intervals_ms: NDArray[np.uint32],
        noisy: NDArray[np.bool_],
        settings: dict[str, Any],
        progress: Progress,
    ) -> Trace:
        pipeline = self._pipeline(settings)
        for chunk in _chunks(len(intervals_ms)):
            pipeline.intervals(intervals_ms[chunk], noisy[chunk])
            progress(len(intervals_ms[chunk]))
        pipeline.finish()
        return pipeline.trace()

    def _replay_sensed(
        self, records: Records, settings: dict[str, Any], progress: Progress
    ) -> Trace:
        pipeline = self._pipeline(settings)
        for chunk in _chunks(len(records)):
            pipeline.records(records[chunk])
            progress(int(np.count_nonzero(records["interval_ms"][chunk])))
        pipeline.finish()
        return pipeline.trace()

    def _samples(self, counts: Counts, fs_hz: int, settings: dict[str, Any]) -> Trace:
        pipeline = Pipeline(settings, fs_hz)
        for chunk in _chunks(len(counts)):
            pipeline.samples(counts[chunk])
        pipeline.finish()
        return pipeline.trace()


def connect(board: str, address: str) -> Target:
    return NativeTarget()
