"""Run one job for each of many inputs, on every core, past the inputs that are bad."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cosen.errors import InputError, SetupError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(
    job: Callable[[_Item], _Result], items: Sequence[_Item], workers: int
) -> Generator[_Result | InputError, None, None]:
    """The job's result for each item, in order, or the InputError that it raised.

    A package that one item needs and lacks counts as such an error. Threads are enough, since the
    C library and NumPy release the GIL. Closing the generator drops the jobs that have not begun.
    """

    def attempt(item: _Item) -> _Result | InputError:
        try:
            return job(item)
        except (InputError, SetupError) as error:
            return InputError(str(error))  # without the traceback, which holds the job's arrays

    if min(workers, len(items)) <= 1:
        yield from map(attempt, items)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        yield from pool.map(attempt, items)
    finally:
        pool.shutdown(cancel_futures=True)
