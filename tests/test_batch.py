import threading

import pytest
from cosen._util import batch
from cosen.errors import InputError, SetupError


@pytest.mark.parametrize("workers", [1, 3])
def test_results_keep_their_order_past_bad_inputs(workers):
    def job(item):
        if isinstance(item, Exception):
            raise item
        return item

    results = list(batch.each(job, [0, InputError("bad"), 2, SetupError("lacks"), 4], workers))
    assert results[::2] == [0, 2, 4]
    assert [(type(r), str(r)) for r in results[1::2]] == [
        (InputError, "bad"),
        (InputError, "lacks"),
    ]


def test_jobs_run_side_by_side():
    meeting = threading.Barrier(3, timeout=30)
    assert sorted(batch.each(lambda _: meeting.wait(), range(3), 3)) == [0, 1, 2]


def test_a_fault_is_not_taken_for_bad_input():
    with pytest.raises(ZeroDivisionError):
        list(batch.each(lambda item: 1 / item, [1, 0], 2))
