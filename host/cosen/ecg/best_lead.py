"""The best of a file's leads, with another in its place while it is lost.

Each lead is sensed by itself, so the one's complexes are never matched to the other's templates.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from cosen.ecg import chain, faults, impostors
from cosen.ecg.beats import Beats
from cosen.ecg.chain import Lead, SensedRecording
from cosen.ecg.faults import Floats, Stretch
from cosen.errors import InputError
from cosen.io.signals import Signal
from cosen.native import lib
from cosen.native.sensed import SENSED, is_doubtful, joined, picked
from cosen.native.settings import Settings

Span = tuple[int, int]

_MOST_LEADS = 12
#: Another lead is taken only if it shows the heart for this much more of the time.
_GAIN_SHARE, _GAIN_MS = 0.05, 4000
_LONGEST_SHOWN_MS = 3000
_LOST, _LEAST_LOST_MS = ("missing", "flat"), 2000
#: A lead fails a little before it is found to, and takes a while to recover.
_BEFORE_MS, _AFTER_MS = 1000, 3000
_SAME_BEAT_MS = 200
_BLOCK = 1 << 16


def from_leads(signal: Signal, settings: Settings | None = None) -> SensedRecording:
    """`from_signal` on the best lead of the signal's file, unless the user chose the channel."""
    if signal.channels is None or signal.channels.is_chosen or not signal.channels.other_leads:
        return chain.from_signal(signal, settings)
    leads: list[Lead] = []
    for candidate in islice(signal.leads(), _MOST_LEADS):
        with suppress(InputError):  # the first lead's error is raised below, if no lead will do
            leads.append(chain.examine(impostors.checked(candidate), settings))
        if len(leads) == 1 and _is_good_enough(leads[0]):
            break
    if not leads:
        return chain.from_signal(signal, settings)
    best = max(leads, key=lambda lead: _shown_ms(lead) + _margin_ms(lead) * (lead is leads[0]))
    notes = []
    if best.signal.channels and best.signal.channels.index != signal.channels.index:
        notes.append(
            f"lead {best.signal.channel!r} is analysed, since it shows the heart for longer than "
            f"{signal.channel!r}: --channel chooses"
        )
    spares = [(lead, _stand_ins(best, lead)) for lead in leads if lead is not best]
    spare, spans = max(spares, key=lambda pair: _total_ms(pair[1]), default=(best, []))
    if spans:
        notes.append(
            f"lead {spare.signal.channel!r} stands in for {_total_ms(spans) / 1000:.0f} s while "
            f"{best.signal.channel!r} is lost, first at {spans[0][0] / 1000:.1f} s"
        )
        best = _spliced(best, spare, spans)
    recording = chain.recording_of(best)
    return replace(recording, warnings=(*notes, *recording.warnings))


def _shown_ms(lead: Lead) -> int:
    """The time in which a lead shows beats that count, or VF."""
    records = lead.beats.records
    counts = ~is_doubtful(records) | (records["evidence"] == lib.COSEN_EVIDENCE_VF)
    x = records["interval_ms"][counts]
    return int(x[x <= _LONGEST_SHOWN_MS].sum())


def _margin_ms(lead: Lead) -> float:
    return max(_GAIN_SHARE * lead.duration_ms, _GAIN_MS)


def _is_good_enough(lead: Lead) -> bool:
    return lead.duration_ms - _shown_ms(lead) <= _margin_ms(lead) and not len(_lost_ms(lead))


def _lost_ms(lead: Lead) -> NDArray[np.int64]:
    spans = [(start, end) for kind, start, end in lead.stretches if kind in _LOST]
    lost = faults.merged(np.array(spans, np.int64).reshape(-1, 2), 1000)
    return np.asarray(lost[lost[:, 1] - lost[:, 0] >= _LEAST_LOST_MS])


def _total_ms(spans: Sequence[Span]) -> int:
    return sum(end - start for start, end in spans)


def _stand_ins(best: Lead, spare: Lead) -> list[Span]:
    """The stretches around each loss of the one lead for most of which the other is there."""
    if (spare.signal.fs_hz, spare.signal.start) != (best.signal.fs_hz, best.signal.start):
        return []
    absent = np.vstack((_lost_ms(spare), [[spare.duration_ms, np.iinfo(np.int64).max]]))
    spans = [
        (max(start - _BEFORE_MS, 0), min(end + _AFTER_MS, best.duration_ms))
        for start, end in _lost_ms(best).tolist()
        if 2 * np.diff(absent.clip(start, end)).sum() < end - start
    ]
    joined_up = faults.merged(np.array(spans, np.int64).reshape(-1, 2), _AFTER_MS)
    return [(start, end) for start, end in joined_up.tolist()]


def _spliced(best: Lead, spare: Lead, spans: Sequence[Span]) -> Lead:
    edges_ms = np.ravel(spans)
    pieces = np.concatenate(([0], edges_ms, [best.duration_ms])).tolist()
    stretches = [
        Stretch(kind, max(start, first), min(end, last))
        for piece, (first, last) in enumerate(pairwise(pieces))
        for kind, start, end in (spare if piece % 2 else best).stretches
        if max(start, first) < min(end, last)
    ]
    edges = np.rint(edges_ms * best.signal.fs_hz / 1000).astype(np.int64)
    return replace(
        best,
        signal=replace(best.signal, blocks=partial(_blocks, best.signal, spare.signal, edges)),
        beats=_beats(best, spare, edges_ms),
        quality=None,
        stretches=tuple(stretches),
        fallback=spare.signal.channel,
        fallback_ms=tuple(spans),
    )


def _blocks(best: Signal, spare: Signal, edges: NDArray[np.int64]) -> Iterator[Floats]:
    others = chain.regrouped(spare.blocks(), _BLOCK)
    for number, block in enumerate(chain.regrouped(best.blocks(), _BLOCK)):
        other = next(others, block[:0])[: len(block)]
        other = np.append(other, np.full(len(block) - len(other), np.nan))
        pieces = np.searchsorted(edges, number * _BLOCK + np.arange(len(block)), "right")
        yield np.where(pieces % 2, other, block)


def _beats(best: Lead, spare: Lead, edges_ms: NDArray[np.int64]) -> Beats:
    """Each lead's records in its own stretches. An interval across a change of lead is noisy."""
    changes = np.zeros(len(edges_ms), SENSED)  # these end the other lead's alerts
    changes["time_ms"], changes["report"] = edges_ms, lib.COSEN_REPORT_ACTIVE
    parts, times = [changes], [edges_ms]
    for side, lead in enumerate((best, spare)):
        stream = lead.beats.stream
        steps_ms = np.diff(stream["time_ms"], prepend=np.uint32(0)).astype(np.int32)  # it wraps
        times_ms = np.cumsum(steps_ms, dtype=np.int64)
        piece = np.searchsorted(edges_ms, times_ms, "right")
        since_ms = times_ms - np.append(-_SAME_BEAT_MS, edges_ms)[piece]
        own = (piece % 2 == side) & (since_ms >= _SAME_BEAT_MS)
        own = np.where(stream["report"] == lib.COSEN_REPORT_END, lead is best, own)
        parts.append(picked(stream, own))
        times.append(times_ms[own])
    order = np.argsort(np.concatenate(times), kind="stable")
    stream, times_ms = picked(joined(parts), order), np.concatenate(times)[order]
    at = np.flatnonzero(stream["report"] == lib.COSEN_REPORT_NONE)
    times_ms = times_ms[at]
    stream["interval_ms"][at] = np.diff(times_ms, prepend=times_ms[:1])
    stream["noisy"][at[1:][np.diff(np.searchsorted(edges_ms, times_ms, "right")) > 0]] = True
    records = picked(stream, at)
    reported = np.rint(times_ms * best.signal.fs_hz / 1000).astype(np.int64)
    return Beats(times_ms, records["noisy"], reported, records, stream)
