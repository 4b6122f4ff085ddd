"""The one interface to every place where the C library can run."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.intervals import as_flags, as_intervals
from cosen.errors import TargetError
from cosen.native.pipeline import Counts, as_counts, conditioned
from cosen.native.sensed import Records, with_intervals
from cosen.native.settings import Settings, resolve
from cosen.native.trace import Trace

Progress = Callable[[int], None]
"""Told how many more intervals are done."""

_Self = TypeVar("_Self", bound="Target")


class Target(ABC):
    """Runs recordings, each from a fresh state. Use it in a `with` block, or call `close`."""

    description: str
    """What it is, in words for a report, such as "microbit firmware in QEMU (an emulator)"."""
    build: str | None = None
    """Which build it is: a version with a digest of its sources, or a file's hash."""

    def run(
        self,
        intervals_ms: ArrayLike,
        settings: Settings | None = None,
        *,
        noisy: ArrayLike | None = None,
        progress: Progress | None = None,
        sensed: Records | None = None,
    ) -> Trace:
        """Replay the intervals to their end. `noisy` flags those that were sensed in noise.

        `sensed` is what an ECG's waveform says of each, as `SensedRecording.sensed` gives it. It
        may hold the lead's first beat and reports too, as `Beats.stream` does.
        """
        x = as_intervals(intervals_ms)
        flags = as_flags(noisy, len(x))
        resolved, progress = resolve(settings), progress or (lambda _: None)
        if sensed is None:
            return self._replay(x, flags, resolved, progress)
        return self._replay_sensed(with_intervals(sensed, x, flags), resolved, progress)

    def run_samples(
        self, samples_uv: NDArray[np.integer], fs_hz: int, settings: Settings | None = None
    ) -> Trace:
        """The whole pipeline on a lead in whole uV, on any offset, at 125-1000 Hz."""
        return self._samples(as_counts(np.asarray(samples_uv)), fs_hz, resolve(settings))

    def sense(self, samples_uv: NDArray[np.int16], fs_hz: int) -> NDArray[Any]:
        """The `sensed` rows of a lead: the target's own record of each beat but the first."""
        settings: Settings = {"trace": 1, "therapy": 0, "detector": "icd9"}
        return self.run_samples(np.asarray(samples_uv, np.int16), fs_hz, settings)["sensed"]

    def _samples(self, counts: Counts, fs_hz: int, settings: dict[str, Any]) -> Trace:
        """`run_samples`, with a value for every setting."""
        return self._sense(conditioned(counts, fs_hz), fs_hz, settings)

    def _sense(self, samples_uv: NDArray[np.int16], fs_hz: int, settings: dict[str, Any]) -> Trace:
        """`_samples` for a target that takes only 16 bits."""
        raise TargetError(f"{self.description} takes no ECG samples")

    @abstractmethod
    def _replay(
        self,
        intervals_ms: NDArray[np.uint32],
        noisy: NDArray[np.bool_],
        settings: dict[str, Any],
        progress: Progress,
    ) -> Trace:
        """`run`, with checked input and a value for every setting."""

    def _replay_sensed(
        self, records: Records, settings: dict[str, Any], progress: Progress
    ) -> Trace:
        """`_replay` with the waveform's records. A target that cannot take them has intervals."""
        closing = records["interval_ms"] > 0
        x, noisy = records["interval_ms"][closing], records["noisy"][closing]
        return self._replay(x, noisy, settings, progress)

    def close(self) -> None:  # noqa: B027 (a target may hold nothing to release)
        """Stop whatever the target started."""

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
