"""The one interface to every place where the C library can run."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen._util.intervals import as_flags, as_intervals
from cosen.errors import TargetError
from cosen.native.sensed import Records
from cosen.native.settings import Settings, resolve
from cosen.native.trace import Trace

Progress = Callable[[int], None]
"""Told how many more intervals are done."""

_Self = TypeVar("_Self", bound="Target")


class Target(ABC):
    """Runs recordings, each from a fresh state. Use it in a `with` block, or call `close`."""

    description: str
    """What it is, in words for a report, such as "microbit firmware in QEMU (an emulator)"."""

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

        `sensed` is what an ECG's waveform says of each, as `SensedRecording.sensed` gives it.
        """
        x = as_intervals(intervals_ms)
        flags = as_flags(noisy, len(x))
        resolved, progress = resolve(settings), progress or (lambda _: None)
        if sensed is None or not resolved["waveform"]:
            return self._replay(x, flags, resolved, progress)
        records = sensed.copy()
        records["interval_ms"], records["noisy"] = x, flags
        return self._replay_sensed(records, resolved, progress)

    def sense(self, samples_uv: NDArray[np.int16], fs_hz: int) -> NDArray[Any]:
        """The `sensed` rows of a lead: the target's own record of each beat but the first."""
        settings = resolve({"trace": 1, "therapy": 0, "detector": "icd9"})
        return self._sense(np.ascontiguousarray(samples_uv, np.int16), fs_hz, settings)["sensed"]

    def _sense(self, samples_uv: NDArray[np.int16], fs_hz: int, settings: dict[str, Any]) -> Trace:
        """The rows of the whole chain, from samples."""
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
        x, noisy = records["interval_ms"].copy(), records["noisy"].copy()
        return self._replay(x, noisy, settings, progress)

    def close(self) -> None:  # noqa: B027 (a target may hold nothing to release)
        """Stop whatever the target started."""

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
