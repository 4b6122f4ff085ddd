"""Entropies of a series, in floats.

`approximate` and `sample` take one series of any length. The fuzzy family takes one series and
gives a float, or a 2-D array with one window a row and gives an array. Memory is linear in the
length throughout. A tolerance `r` is in the units of `x`, and is 0.2 of the population standard
deviation unless given.

An undefined result is NaN: the series is too short, or no two templates match. It is infinite
when templates match but none goes on matching. Neither raises or warns.

>>> round(approximate(range(1, 11), m=2, r=2), 4)
-0.0974
"""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosen.errors import InputError
from cosen.io import Recording
from cosen.native import ffi, lib, pointer
from cosen.reading import Source, opened, unpack
from cosen.reference import fuzzy as _fuzzy

__all__ = [
    "approximate",
    "ectopic",
    "entropy_af",
    "fuzzy",
    "fuzzy_measure",
    "normalized_fuzzy",
    "sample",
]

_Floats = NDArray[np.float64]
_Counts = NDArray[np.int64]
_SHARE_OF_SD = 0.2


def approximate(
    x: Source, m: int = 2, r: float | None = None, *, simplified: bool = False
) -> float:
    """Approximate entropy (Pincus): self-matches count, and so does a distance of exactly r.

    It needs m + 1 values, and can be negative for a short series. `simplified` gives the large-N
    form, the mean over templates of -ln(matches of m + 1 values / matches of m).
    """
    series = _values(x, dimensions=1)
    m, tolerance = _length(m), _tolerance(series, r)
    if len(series) <= m:
        return math.nan
    # The last template of m values has no next value: NaN stands in, and matches nothing.
    shorter, longer = _template_counts(np.append(series, math.nan), m, float(tolerance))
    shorter, longer = shorter + 1, longer[:-1] + 1
    if simplified:
        return float(np.log(shorter[:-1] / longer).mean())
    return float(np.log(shorter / len(shorter)).mean() - np.log(longer / len(longer)).mean())


def sample(x: Source, m: int = 2, r: float | None = None, *, inclusive: bool = False) -> float:
    """Sample entropy (Richman and Moorman): -ln(A / B), without self-matches.

    Templates match when every difference is below r, or with `inclusive` at most r. So a constant
    series, whose default r is 0, gives NaN, or 0 with `inclusive`.
    """
    series = _values(x, dimensions=1)
    m, tolerance = _length(m), float(_tolerance(series, r))
    if len(series) < m + 2:
        return math.nan
    if not inclusive:
        tolerance = math.nextafter(tolerance, -math.inf)
    shorter, longer = _template_counts(series, m, tolerance)
    a, b = int(longer.sum()), int(shorter.sum())
    return math.log(b / a) if a else math.inf if b else math.nan


def fuzzy(
    x: Source, m: int = 2, r: float | None = None, n: float = 2, *, local: bool = True
) -> Any:
    """Fuzzy entropy: sample entropy with the similarity exp(-(d / r)^n) in place of a match.

    `local` removes each template's own mean first, as Chen et al. do.
    """
    values, m, n = _values(x), _length(m, least=1), _positive("n", n)
    tolerance = np.atleast_1d(_tolerance(values, r))
    return _by_row(values, m + 2, lambda rows: _fuzzy.fuzzy(rows, m, tolerance, n, local=local))


def fuzzy_measure(
    x: Source, m: int = 2, r: float | None = None, n_local: float = 3, n_global: float = 2
) -> Any:
    """FuzzyMEn: local plus global fuzzy entropy, with similarity exp(-d^n / r) in units of SD."""
    values, m = _values(x), _length(m, least=1)
    powers = _positive("n_local", n_local), _positive("n_global", n_global)
    tolerance = np.atleast_1d(_tolerance(values, r))
    return _by_row(values, m + 2, lambda rows: _fuzzy.fuzzy_measure(rows, m, tolerance, *powers))


def normalized_fuzzy(
    intervals_ms: Source, min_matches: float = 5, n_local: float = 3, n_global: float = 2
) -> Any:
    """NFEn: local plus global fuzzy entropy at m = 1, plus 2 ln(2r) - 2 ln(mean interval).

    r starts at 30 ms and grows by a tenth at a time until the similarities of all pairs of
    two-interval templates add up to `min_matches`. With too few pairs for that, it is NaN.
    """
    values, wanted = _intervals(intervals_ms), _positive("min_matches", min_matches)
    powers = _positive("n_local", n_local), _positive("n_global", n_global)
    least = math.floor((3 + math.sqrt(1 + 8 * wanted)) / 2) + 1  # (N - 1)(N - 2) / 2 > wanted
    return _by_row(values, least, lambda rows: _fuzzy.normalized_fuzzy(rows, wanted, *powers))


def entropy_af(
    intervals_ms: Source,
    m: int = 1,
    r: float = 0.05,
    n: float = 0.125,
    w: float = 1,
    *,
    min_matches: float = 1,
    resolution_ms: float | None = None,
) -> Any:
    """Entropy_AF (Zhao et al. 2018), with defaults fitted to match the paper's ROC areas.

    Here r has no unit, because the ranged distance lies between 0 and 1. It grows by a tenth at a
    time until a template has `min_matches` matches on average, itself included.

    The defaults in effect count exact ties between differences, so the value depends on the
    recorder's clock. `resolution_ms` rounds the differences first; the `entropy-af` detector
    uses 8.
    """
    values, m = _intervals(intervals_ms), _length(m, least=1)
    r, n, wanted = _positive("r", r), _positive("n", n), _positive("min_matches", min_matches)
    if not isinstance(w, Real) or not math.isfinite(w):
        raise InputError(f"w must be a finite number, not {w!r}")
    if resolution_ms is not None:
        resolution_ms = _positive("resolution_ms", resolution_ms)
    least = m + max(2, math.floor(wanted) + 1)
    return _by_row(
        values, least, lambda rows: _fuzzy.entropy_af(rows, m, n, r, w, wanted, resolution_ms)
    )


def ectopic(intervals_ms: Source) -> NDArray[np.bool_]:
    """Whether each interval stands out as ectopic, by the device's rule; `x[~ectopic(x)]` edits x.

    An interval is ectopic when it lies further from the median of the newest 11, itself among
    them, than both an eighth of that median and 4.5 of their median absolute deviations. The
    second test leaves most of AF alone. The first 10 intervals are never ectopic.
    """
    whole = np.minimum(unpack(intervals_ms)[0], 65535).astype(np.uint16)
    found = np.zeros(len(whole), dtype=np.bool_)
    lib.batch_ectopic(pointer(whole), len(whole), pointer(found))
    return found


def _template_counts(x: _Floats, m: int, r: float) -> tuple[_Counts, _Counts]:
    """For each template of m + 1 values: how many others are within r for m values, and for all."""
    count = len(x) - m
    if m == 0:
        return np.full(count, count - 1), _template_counts(np.append(x, math.nan), 1, r)[0]
    order = np.argsort(x[:count])
    columns = np.stack([x[k : k + count][order] for k in range(m + 1)])
    shorter, longer = np.zeros((2, count), dtype=np.int64)
    doubles = ffi.from_buffer("double[]", columns)
    lib.batch_template_counts(doubles, count, m, r, pointer(shorter), pointer(longer))
    place = np.argsort(order)
    return shorter[place], longer[place]


def _by_row(values: _Floats, least: int, measure: Callable[[_Floats], _Floats]) -> Any:
    rows = np.atleast_2d(values)
    result = measure(rows) if rows.shape[1] >= least else np.full(len(rows), math.nan)
    return float(result[0]) if values.ndim == 1 else result


def _values(x: Source, dimensions: int = 2) -> _Floats:
    found = opened(x)
    try:
        values = np.asarray(
            found.intervals_ms if isinstance(found, Recording) else found, dtype=np.float64
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"the series must be numbers: {error}") from error
    if not 1 <= values.ndim <= dimensions:
        wanted = "one dimension" if dimensions == 1 else "one or two dimensions"
        raise InputError(f"the series must have {wanted}, not {values.ndim}")
    if not np.isfinite(values).all():
        raise InputError("the series holds NaN or infinity")
    return values


def _intervals(x: Source) -> _Floats:
    values = _values(x)
    if (values <= 0).any():
        raise InputError(f"intervals must be positive ms, not {values.min():g}")
    if values.size and values.max() < 10:
        raise InputError("the intervals look like seconds: give them in ms")
    return values


def _length(m: int, least: int = 0) -> int:
    if not isinstance(m, Integral) or m < least:
        raise InputError(f"m must be a whole number, {least} or more, not {m!r}")
    return int(m)


def _positive(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def _tolerance(values: _Floats, r: float | None) -> _Floats:
    """r for the series, or for each row."""
    if r is None:
        spread = values.std(axis=-1) if values.shape[-1] else np.zeros(values.shape[:-1])
        return np.asarray(_SHARE_OF_SD * spread)
    if not isinstance(r, Real) or not 0 <= r < math.inf:
        raise InputError(f"r must be a number, 0 or more, in the units of the series, not {r!r}")
    return np.full(values.shape[:-1], float(r))
