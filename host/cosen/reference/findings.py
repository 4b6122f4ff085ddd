"""Pauses, runs, hourly rates and the rate in AF."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cosen.reference.burden import Columns
from cosen.reference.entropy import Floats
from cosen.reference.labels import HOUR_MS, runs
from cosen.reference.timeline import Reports
from cosen.reference.veto import Flags

_VF_EVIDENCE, _NOISE_EVIDENCE, _DOUBLE_EVIDENCE = 1, 2, 3
_VENTRICULAR_CLASS, _SUPRAVENTRICULAR_CLASS, _PACED_CLASS = 2, 3, 4
_LONGEST_PAUSE_MS = 300_000
_LONGEST_IN_A_RUN_MS = 3000
_MEAN_OF = 8
_BINS_FROM_BPM = np.array([0, *range(50, 200, 10)])


class Marks(NamedTuple):
    """What is known of each interval and its closing beat."""

    doubtful: Flags
    watched: Flags
    ventricular: Flags
    vf: Flags
    supraventricular: Flags | bool = False
    paced: Flags | bool = False


def marks(x: Floats, noisy: Flags, sensed: NDArray[Any] | None, shortest_ms: int) -> Marks:
    """`sensed` has a record for each interval, or is None if there is no waveform."""
    doubtful, never = noisy | (x < shortest_ms), np.zeros(len(x), np.bool_)
    if sensed is None:
        return Marks(doubtful, never, never, never, never, never)
    evidence = sensed["evidence"]
    steady_vt = (sensed["beat_class"] == _VENTRICULAR_CLASS) & (sensed["steady"] >= 6)
    doubtful |= sensed["may_hide_beats"] | (evidence == _DOUBLE_EVIDENCE)
    doubtful |= (evidence == _NOISE_EVIDENCE) & ~steady_vt
    vf = evidence == _VF_EVIDENCE
    doubtful |= vf & (sensed["interval_ms"] > 1000)
    ventricular, premature, paced = (
        sensed["beat_class"] == each
        for each in (_VENTRICULAR_CLASS, _SUPRAVENTRICULAR_CLASS, _PACED_CLASS)
    )
    return Marks(doubtful, ~never, ventricular, vf, premature, paced)


def rows(x: Floats, known: Marks, is_af: Flags, settings: Mapping[str, Any]) -> dict[str, Columns]:
    longest_ms = np.where(known.watched, _LONGEST_PAUSE_MS, settings["dropout_ms"])
    believed = ~known.doubtful & (x > 0) & (x <= longest_ms)
    in_a_run = believed & known.ventricular & (x <= _LONGEST_IN_A_RUN_MS)
    bins = np.searchsorted(_BINS_FROM_BPM, 60_000 / x[is_af], "right") - 1
    af_beats = np.bincount(bins, minlength=len(_BINS_FROM_BPM))
    return {
        "finding": _findings(x, believed, in_a_run, known, settings),
        "rates": _rates(x, believed, in_a_run, known, settings["hour_offset_ms"]),
        "af_rate": {"from_bpm": _BINS_FROM_BPM[af_beats > 0], "beats": af_beats[af_beats > 0]},
    }


def _joined(
    beats_ms: Floats, member: Flags, least: int, bridge_ms: int
) -> Iterator[tuple[int, int, int]]:
    """Each run's first interval, the one after its last, and the one that shows that it is over."""
    starts, stops = (edge[member[runs(member)[0]]] for edge in runs(member))
    apart = beats_ms[starts[1:]] - beats_ms[stops[:-1]] >= bridge_ms
    lasts = np.append(np.flatnonzero(apart), len(starts) - 1)
    after = 0
    for i in np.flatnonzero(stops - starts >= least) if least else ():
        if starts[i] >= after:
            after = stops[lasts[np.searchsorted(lasts, i)]]
            over = np.searchsorted(beats_ms, beats_ms[after] + bridge_ms) - 1
            yield starts[i], after, max(over, after)


def _findings(
    x: Floats, believed: Flags, ventricular: Flags, known: Marks, settings: Mapping[str, Any]
) -> Columns:
    beats_ms, short = np.append(0.0, np.cumsum(x)), x <= _LONGEST_IN_A_RUN_MS
    bpm = 60_000 / np.maximum(x, 1)
    fast = believed & short & (bpm > settings["fast_bpm"] if settings["fast_bpm"] else False)
    kinds = [
        (known.vf & short, 8, 10_000),
        (ventricular, 3, 0),
        (fast, settings["fast_count"], 3000),
        (believed & (bpm < settings["slow_bpm"]), settings["slow_count"], 3000),
    ]
    found = [
        (over, kind, first, after)
        for kind, rule in enumerate(kinds)
        for first, after, over in _joined(beats_ms, *rule)
    ]
    if settings["pause_ms"]:
        pauses = np.flatnonzero(believed & (x >= settings["pause_ms"])).tolist()
        found += [(i, 4, i, i + 1) for i in pauses]
    premature = believed & short & known.supraventricular
    found += [(over, 5, first, after) for first, after, over in _joined(beats_ms, premature, 3, 0)]
    over, kind, first, after = np.array(sorted(found), np.int64).reshape(-1, 4).T
    return {
        "kind": kind,
        "start_ms": beats_ms[first],
        "duration_ms": beats_ms[after] - beats_ms[first],
        "beats": after - first,
        "told_at": over,
    }


def with_reported_vf(found: Columns, x: Floats, vf: Flags, reports: Reports) -> Columns:
    """The VF findings again, where reports between the beats extend a run or begin one."""
    ends_ms, records = np.cumsum(x), reports.records
    showing = records["confirmed"] & (records["vf_s"] > 0)
    if not showing.any():
        return found
    # Each is a time, and either an interval that ends then or the seconds of VF that are reported.
    items = [(ends_ms[i], 0, i) for i in range(len(x))]
    items += [(t, 1, s) for t, s in zip(reports.time_ms, records["vf_s"] * showing, strict=True)]
    done, start_ms, end_ms, beats, bridged, is_open, begun = [], 0.0, 0.0, 0, 0, False, False
    last_beat_ms = 0.0
    for time_ms, is_report, value in sorted(items, key=lambda item: item[:2]):
        belongs = value > 0 if is_report else vf[value] and x[value] <= _LONGEST_IN_A_RUN_MS
        lapsed = time_ms - end_ms >= 10_000
        if is_report:
            ends = begun and lapsed and time_ms - last_beat_ms >= 10_000
        else:
            ends, last_beat_ms = is_open and not belongs and (lapsed or not begun), time_ms
        if ends:
            done += [
                (0, start_ms, end_ms - start_ms, beats, np.searchsorted(ends_ms, time_ms))
            ] * begun
            is_open = begun = False
        if belongs:
            if not is_open:
                start_ms = (
                    max(time_ms - 2000 - 1000 * int(value), end_ms)
                    if is_report
                    else time_ms - x[value]
                )
                beats = bridged = 0
            if not is_report:
                beats, bridged = beats + bridged + 1, 0
            end_ms, is_open, begun = time_ms, True, begun or bool(is_report) or beats == 8
        elif not is_report:
            bridged += 1
    done += [(0, start_ms, end_ms - start_ms, beats, len(x))] * begun
    others = np.column_stack(list(found.values()))[found["kind"] != 0]
    table = np.vstack([np.reshape(done, (-1, 5)), others])
    return dict(zip(found, table[np.argsort(table[:, -1], kind="stable")].T, strict=True))


def with_asystoles(
    found: Columns, x: Floats, is_interval: Flags, silences: list[tuple[int, int | None]]
) -> Columns:
    """Adds the longest asystole in each stretch that is no pause itself, as a pause of no beats."""
    ends_ms = np.cumsum(x)
    longest: dict[int, tuple[float, int]] = {}
    for start_ms, end_ms in silences:
        at, length_ms = (
            int(np.searchsorted(ends_ms, start_ms, "right")),
            (end_ms or ends_ms[-1]) - start_ms,
        )
        if length_ms > longest.get(at, (0, 0))[0]:
            longest[at] = length_ms, start_ms
    paused = found["told_at"][found["kind"] == 4]
    more = [
        (4, start_ms, length_ms, 0, at)
        for at, (length_ms, start_ms) in longest.items()
        if at not in paused and (length_ms >= 30_000 or not is_interval[at])
    ]
    table = np.vstack([np.column_stack(list(found.values())), np.reshape(more, (-1, 5))])
    return dict(zip(found, table[np.argsort(table[:, -1], kind="stable")].T, strict=True))


def _rates(x: Floats, believed: Flags, in_a_run: Flags, known: Marks, offset_ms: int) -> Columns:
    ends_ms = np.cumsum(x)
    hour = ((ends_ms + offset_ms) // HOUR_MS).astype(np.int64)
    starts, stops = runs(in_a_run)
    after_couplet = np.isin(np.arange(len(x)), stops[in_a_run[starts] & (stops - starts == 2)])
    index = np.unique(hour[believed | after_couplet])

    def total(values: NDArray[Any]) -> Floats:
        return np.bincount(hour, values.astype(np.float64))[index].astype(np.float64)

    def latest(values: NDArray[Any]) -> Floats:
        so_far = np.cumsum(values, dtype=np.float64)
        return so_far - np.append(np.zeros(_MEAN_OF), so_far)[: len(x)]

    sums_ms, whole = latest(x), np.flatnonzero(latest(believed) == _MEAN_OF)
    columns = {"index": index, "beats": total(believed), "beats_ms": total(x * believed)}
    for name, sign in (("slowest", -1), ("fastest", 1)):
        ranked = whole[np.lexsort((sign * sums_ms[whole], hour[whole]))]  # the earliest wins a tie
        hours, firsts = np.unique(hour[ranked], return_index=True)
        for field, values in ((f"{name}_ms", sums_ms), (f"{name}_end_ms", ends_ms)):
            columns[field] = np.zeros(len(index))
            columns[field][np.searchsorted(index, hours)] = values[ranked[firsts]]
    return columns | {
        "watched": total(believed & known.watched),
        "ventricular": total(believed & known.ventricular),
        "couplets": total(after_couplet),
        "supraventricular": total(believed & known.supraventricular),
        "paced": total(believed & known.paced),
    }
