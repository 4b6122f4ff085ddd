"""COSEn and its comparators on windows of intervals, computed by the C library."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen._util.intervals import as_intervals
from cosen.errors import InputError
from cosen.native import ffi, lib, pointer, vectors
from cosen.native.methods import LIMITS_MS, within
from cosen.native.settings import to_struct
from cosen.reading import Source, unpack

Q12 = 4096
_LONGEST_MS = 65535
_PRESETS = {
    "holter12": ffi.new("cosen_profile_t *", lib.cosen_holter12),
    "icd9": ffi.new("cosen_profile_t *", lib.cosen_icd9),
}


@dataclass(frozen=True)
class Profile:
    """A custom COSEn configuration; the defaults are those of `holter12`.

    `length` is 3 to 64. r runs from `first_r_ms` in steps of `step_r_ms`, both in whole half ms,
    until A reaches `min_matches`. A window is AF above `threshold`, in whole thousandths.
    """

    length: int = 12
    first_r_ms: float = 30.0
    step_r_ms: float = 1.0
    min_matches: int = 5
    threshold: float = -1.4

    def __post_init__(self) -> None:
        to_struct(self.settings)

    @property
    def settings(self) -> dict[str, Any]:
        """The same, as the device's named settings."""
        return {
            "detector": "custom",
            "custom_length": self.length,
            "custom_first_r_half_ms": 2 * self.first_r_ms,
            "custom_step_r_half_ms": 2 * self.step_r_ms,
            "custom_min_matches": self.min_matches,
            "custom_threshold_milli": round(1000 * self.threshold, 9),
        }


@dataclass(frozen=True)
class Estimate:
    """COSEn of one window. `value` is exactly `value_q12` / 4096; `is_af` is not rounded."""

    r_ms: float
    a: int
    b: int
    value: float
    value_q12: int
    is_af: bool


@dataclass(frozen=True)
class Estimates:
    """The fields of `Estimate` as arrays, one row a window.

    A window that holds a gap is not `valid`: its `r_ms` and `value` are NaN and the rest is 0.
    """

    r_ms: NDArray[np.float64]
    a: NDArray[np.int32]
    b: NDArray[np.int32]
    value: NDArray[np.float64]
    value_q12: NDArray[np.int32]
    is_af: NDArray[np.bool_]
    valid: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.valid)


@dataclass(frozen=True)
class Comparators:
    """Conventional ICD discriminators, one row a window. Each flag calls the window AF."""

    stability_ms: NDArray[np.int32]
    unstable: NDArray[np.bool_]  # stability above 30 ms
    variable: NDArray[np.bool_]  # sample standard deviation above a tenth of the mean
    slow: NDArray[np.bool_]  # below 180 bpm


@lru_cache(maxsize=64)
def c_profile(profile: str | Profile) -> Any:
    """The `cosen_profile_t *` for a preset's name or a custom profile."""
    if isinstance(profile, Profile):
        settings, struct = to_struct(profile.settings), ffi.new("cosen_profile_t *")
        lib.cosen_profile_init(struct, ffi.addressof(settings, "custom"))
        return struct
    if profile not in _PRESETS:
        raise InputError(
            f"there is no profile {profile!r}: choose {', '.join(_PRESETS)} or a Profile"
        )
    return _PRESETS[profile]


def estimate(window: Source, profile: str | Profile = "icd9") -> Estimate:
    """COSEn of exactly one window of intervals, each from 1 to 65535 ms.

    >>> estimate([335, 335, 345, 320, 395, 325, 315, 330, 285], profile="icd9")
    Estimate(r_ms=22.5, a=7, b=19, value=-0.9990234375, value_q12=-4092, is_af=True)
    """
    struct = c_profile(profile)
    window_ms = as_intervals(unpack(window)[0], _LONGEST_MS).astype(np.uint16)
    if len(window_ms) != struct.length:
        raise InputError(f"{profile} takes {struct.length} intervals, not {len(window_ms)}")
    e = ffi.new("cosen_estimate_t *")
    lib.cosen_estimate(struct, pointer(window_ms), e)
    value_q12 = lib.cosen_value_q12(e)
    return Estimate(e.r_half_ms / 2, e.a, e.b, value_q12 / Q12, value_q12, bool(e.is_af))


def sliding(
    intervals_ms: Source,
    profile: str | Profile = "holter12",
    *,
    step: int = 1,
    limits_ms: tuple[int, int] = LIMITS_MS,
) -> Estimates:
    """COSEn of every window: row k starts at interval k * step.

    An interval outside `limits_ms`, or sensed in noise, is a gap. A series shorter than one window
    gives no rows.

    >>> sliding([800] * 13).a.tolist()
    [55, 55]
    """
    struct = c_profile(profile)
    if not isinstance(step, int | np.integer) or step < 1:
        raise InputError(f"step must be a whole number of at least 1, not {step!r}")
    x, noisy = unpack(intervals_ms)
    count = len(range(0, len(x) - struct.length + 1, step))
    # One block, which the allocator reuses. Five would be paged in afresh by every call.
    block = np.empty((7, count), np.int32)
    r_ms, value = block[:4].reshape(-1).view(np.float64).reshape(2, count)
    a, b, value_q12 = block[4:]
    is_af = np.empty(count, np.bool_)
    outputs: list[NDArray[Any]] = [r_ms, a, b, value, value_q12, is_af]
    columns = ffi.new("batch_estimates_t *", [ffi.cast("void *", o.ctypes.data) for o in outputs])
    vectors.chosen().estimate(struct, pointer(_saturated(x)), count, step, columns)

    usable = within(x, limits_ms) & ~noisy
    valid = usable[::step][:count]
    if not usable.all():
        gaps = np.flatnonzero(~usable)
        for back in range(1, struct.length):
            usable[gaps[gaps >= back] - back] = False
        spoilt = np.flatnonzero(~valid)
        for output in outputs:
            output[spoilt] = np.nan if output.dtype == np.float64 else 0
    return Estimates(r_ms, a, b, value, value_q12, is_af, valid)


def compare(intervals_ms: Source, length: int = 9) -> Comparators:
    """Stability, variation and rate on every window of `length` (4 to 64) intervals, gaps or not.

    >>> compare([335, 335, 345, 320, 395, 325, 315, 330, 285]).stability_ms.tolist()
    [30]
    """
    if length not in range(4, lib.COSEN_MAX_LENGTH + 1):
        raise InputError(f"length must be from 4 to {lib.COSEN_MAX_LENGTH}, not {length!r}")
    x = _saturated(unpack(intervals_ms)[0])
    count = max(len(x) - length + 1, 0)
    stability_ms, flags = np.empty(count, np.uint16), np.empty((3, count), np.bool_)
    lib.batch_compare(pointer(x), count, length, pointer(stability_ms), *map(pointer, flags))
    return Comparators(stability_ms.astype(np.int32), *flags)


def _saturated(x: NDArray[np.uint32]) -> NDArray[np.uint16]:
    return (np.minimum(x, _LONGEST_MS) if x.max(initial=0) > _LONGEST_MS else x).astype(np.uint16)
