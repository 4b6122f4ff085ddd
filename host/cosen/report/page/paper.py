"""An ECG strip on the usual grid. It needs no report, so any page can draw one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosen.ecg import Strip
from cosen.report.page.svg import Canvas, Scale

#: What one strip holds at 25 mm/s: with its calibration pulse, the width of an A4 page.
SECONDS = 7

_MM = 10  # units of the picture
_TRACE_WIDTH, _WIDTH = 175 * _MM, 180 * _MM
_LABEL_ROOM = 7 * _MM
_CAPTION_ROOM = 4 * _MM
_INTERVAL_ROOM = 56  # between two beats, for three digits
_LEAST_HEIGHT_MM, _MOST_HEIGHT_MM = 20, 35
_LOOKS = {"V": " odd", "S": " early", "A": " early", "/": " paced"}


class Template(NamedTuple):
    """A complex to draw over each beat, whose middle is `before_ms` after its first sample."""

    before_ms: float
    fs_hz: float
    samples_mv: ArrayLike


def draw(
    strip: Strip,
    description: str,
    *,
    beats_ms: ArrayLike = (),
    symbols: Sequence[str] = (),
    moment_ms: float | None = None,
    pulses_ms: Iterable[float] = (),
    template: Template | None = None,
    unit: str = "mV",
) -> Canvas:
    """A strip of SECONDS is at 25 mm/s, and at 10 mm/mV unless that would hide or cut its waves.

    All times are counted as `strip.start_ms` is. Each beat gets its symbol, and the interval
    before it. `moment_ms` is marked by a line, and each pacing pulse by a triangle.
    """
    samples_mv, seconds = strip.samples_mv, len(strip.samples_mv) / strip.fs_hz
    x = Scale(strip.start_ms, strip.start_ms + 1000 * seconds, 0, _TRACE_WIDTH)
    known = samples_mv[np.isfinite(samples_mv)]
    low_mv, high_mv = (float(known.min()), float(known.max())) if len(known) else (0, 1)
    gain = _gain_mm_per_mv(high_mv - low_mv)
    height_mm = 5 * np.ceil(
        np.clip(gain * (high_mv - low_mv) + 1, _LEAST_HEIGHT_MM, _MOST_HEIGHT_MM) / 5
    )
    bottom, middle_mv = _LABEL_ROOM + int(height_mm) * _MM, (low_mv + high_mv) / 2
    reach_mv = height_mm / gain / 2
    y = Scale(middle_mv - reach_mv, middle_mv + reach_mv, bottom, _LABEL_ROOM)

    canvas = Canvas(_WIDTH, bottom + _CAPTION_ROOM, description, "ecg")
    _grid(canvas, bottom)
    if moment_ms is not None:
        canvas.line("moment", x(moment_ms), _LABEL_ROOM, x(moment_ms), bottom)
    beats = np.asarray(beats_ms, np.float64)
    shown = np.flatnonzero((beats >= x.low) & (beats <= x.high))
    if not len(known):
        canvas.text("middle halo", _WIDTH / 2, bottom / 2, "no samples")
    else:
        canvas.waveform("trace", _TRACE_WIDTH, y(_filling_the_width(samples_mv)))
    if template is not None:
        for beat_ms in beats[shown]:
            _overlay(canvas, x, y, strip, beat_ms, template)
    _label_beats(canvas, x, beats, shown, symbols)
    pulses = (f"M{x(ms):.0f} {bottom - 22}l-9 20h18z" for ms in pulses_ms if x.low <= ms <= x.high)
    canvas.path("pulse", "".join(pulses))
    pulse_mv = 1 if gain <= 10 else 0.5
    canvas.path(
        "trace",
        f"M{_TRACE_WIDTH + 5} {bottom - 50}h8v-{gain * pulse_mv * _MM:g}h25V{bottom - 50}h8",
    )
    scales = (
        f"{_TRACE_WIDTH / _MM / seconds:.3g} mm/s, {gain:g} mm/{unit}; pulse {pulse_mv:g} {unit}"
    )
    canvas.text("end", _WIDTH, bottom + 30, scales)
    canvas.text("start", 0, bottom + 30, description)
    return canvas


def _grid(canvas: Canvas, bottom: int) -> None:
    """Every line is drawn, because a browser prints a repeated pattern as a blurred image."""
    height = bottom - _LABEL_ROOM
    for kind, step in (("grid-fine", _MM), ("grid-bold", 5 * _MM)):
        upright = f"v{height}m{step} 0v-{height}m{step} 0" * (_WIDTH // step // 2) + f"v{height}"
        level = "".join(f"M0 {y}h{_WIDTH}" for y in range(_LABEL_ROOM, bottom + 1, step))
        canvas.path(kind, f"M0 {_LABEL_ROOM}{upright}{level}")


def _gain_mm_per_mv(span_mv: float) -> float:
    if span_mv < 0.5:
        return 20
    return next((gain for gain in (10, 5) if gain * span_mv <= _MOST_HEIGHT_MM), 2.5)


def _filling_the_width(samples_mv: NDArray[np.float64]) -> NDArray[np.float64]:
    """At least a sample for each column, so that a slow recorder's trace has no steps."""
    if len(samples_mv) >= _TRACE_WIDTH:
        return samples_mv
    places = np.arange(_TRACE_WIDTH) * len(samples_mv) / _TRACE_WIDTH
    return np.asarray(np.interp(places, np.arange(len(samples_mv)), samples_mv))


def _overlay(
    canvas: Canvas, x: Scale, y: Scale, strip: Strip, beat_ms: float, template: Template
) -> None:
    """The template over one beat, at the level of the lead there."""
    shape_mv = np.asarray(template.samples_mv, np.float64)
    times_ms = beat_ms - template.before_ms + 1000 * np.arange(len(shape_mv)) / template.fs_hz
    places = (times_ms - strip.start_ms) * strip.fs_hz / 1000
    under_mv = np.interp(places, np.arange(len(strip.samples_mv)), strip.samples_mv, np.nan, np.nan)
    canvas.curve("template", x(times_ms), y(shape_mv + np.mean(under_mv - shape_mv)))


def _label_beats(
    canvas: Canvas,
    x: Scale,
    beats_ms: NDArray[np.float64],
    shown: NDArray[np.intp],
    symbols: Sequence[str],
) -> None:
    places = x(beats_ms)
    canvas.path("beat", "".join(f"M{places[i]:.0f} {_LABEL_ROOM - 30}v26" for i in shown))
    for i in shown.tolist():
        if symbols:
            canvas.text(f"middle symbol{_LOOKS.get(symbols[i], '')}", places[i], 32, symbols[i])
        if i and places[i] - places[i - 1] > _INTERVAL_ROOM:
            between = (places[i] + places[i - 1]) / 2
            canvas.text("middle", between, _LABEL_ROOM - 8, f"{beats_ms[i] - beats_ms[i - 1]:.0f}")
