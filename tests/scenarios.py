"""Rhythms for the simulated board, QEMU and Renode, and what the host makes of them."""

from pathlib import Path

import numpy as np
from cosen.native.pipeline import Pipeline

AF_WINDOW = [335, 335, 345, 320, 395, 325, 315, 330, 285]
VT_WINDOW = [315, 330, 320, 350, 360, 330, 335, 345, 335]

# Both are synthetic. The AF speeds up into the therapy zone and slows again; the VT is 60
# intervals of 800 ms, 50 of 300 and 20 of 800.
FAST_AF, VT = (
    [int(word) for word in Path(__file__).with_name("renode").joinpath(name).read_text().split()]
    for name in ("fast_af.txt", "vt.txt")
)


def expected(intervals_ms, wait_ms=1000, after_ms=0, **settings):
    """The host's rows for beats on the pin, whose first comes `wait_ms` into the session."""
    pipeline = Pipeline(settings)
    times_ms = np.cumsum([wait_ms, *intervals_ms]).tolist()
    pipeline.beats_at(times_ms, times_ms[-1] + max(after_ms, 1))
    pipeline.finish()
    return pipeline.trace()


def columns(records, names):
    return [tuple(record[name] for name in names) for record in records]


def assert_log_agrees(log, session, trace):
    """The hours, episodes and therapy of a session that has ended, against the host's."""

    def same(records, table, names):
        ours = [record for record in records if record["session"] == session]
        assert columns(ours, names) == table[list(names)].tolist()

    same(log.hours, trace["hour"], trace["hour"].dtype.names)
    same(log.episodes, trace["episode"], trace["episode"].dtype.names)
    same(log.therapy, trace["icd"], ("time_ms", "shocks"))
