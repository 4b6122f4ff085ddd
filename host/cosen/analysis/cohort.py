"""Many recordings at once, on this computer's cores or on any `concurrent.futures.Executor`."""

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import batch
from cosen.analysis import Analysis, analyze, detector_settings, from_rows
from cosen.errors import InputError, SetupError
from cosen.io.checkpoint import Checkpoint
from cosen.native.settings import resolve
from cosen.reading import Source, read

__all__ = ["analyze_many", "as_finished"]

Result = Analysis | InputError


def analyze_many(
    paths: Iterable[Source],
    executor: Executor | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> list[Result]:
    """`analyze` for each recording, in order. One that cannot be read gives its `InputError`.

    Args:
        paths: Paths, such as `cosen.io.find` gives for a folder; or recordings, or intervals.
        executor: Where the work runs: a process pool, or a Dask client's `get_executor()`. Its
            workers need cosen and the same paths. It is left open. The default is a thread for
            each core.
        checkpoint: A folder that keeps each path's result as it comes. A later call with the
            same settings takes from there the results whose files have not changed.
        reading: Keywords for `cosen.read`, such as `{"channel": "II"}`.
        settings: The `detector` and the device's settings, as for `analyze`.

    >>> [r.af_burden for r in analyze_many([[800] * 120, [900] * 120], detector="holter12")]
    [0.0, 0.0]
    """
    found = dict(as_finished(paths, executor, checkpoint=checkpoint, reading=reading, **settings))
    return [found[index] for index in range(len(found))]


def as_finished(
    paths: Iterable[Source],
    executor: Executor | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Iterator[tuple[int, Result]]:
    """`analyze_many` one (index, result) at a time, for a study too large to hold in memory.

    Closing the iterator cancels the work that has not begun.
    """
    if isinstance(paths, str | os.PathLike):
        raise InputError(f"give a list of recordings, such as cosen.io.find([{str(paths)!r}])")
    reading = dict(reading or {})
    settings = detector_settings(settings.pop("detector", None)) | settings
    resolve(settings)  # a bad setting is one error, not one for each recording
    job = {"reading": reading, "settings": settings}
    kept = None if checkpoint is None else Checkpoint(Path(checkpoint), job)

    waiting: dict[Future[Result], tuple[int, Path | None]] = {}
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(batch.cores()))
        stack.callback(lambda: [future.cancel() for future in waiting])
        for index, source in enumerate(paths):
            entry = (
                kept.entry(Path(source)) if kept and isinstance(source, str | os.PathLike) else None
            )
            if (stored := Checkpoint.load(entry)) is not None:
                yield index, _decoded(stored)
            else:
                waiting[pool.submit(_analyze_one, source, reading, settings)] = index, entry
        for future in as_completed(waiting):
            (index, entry), result = waiting.pop(future), future.result()
            if entry is not None and isinstance(result, Analysis):
                Checkpoint.save(entry, _encoded(result))
            yield index, result


def _analyze_one(source: Source, reading: dict[str, Any], settings: dict[str, Any]) -> Result:
    try:
        if isinstance(source, str | os.PathLike):
            source = read(source, **reading)
        return analyze(source, **settings)
    except (InputError, SetupError) as error:
        return InputError(str(error))  # without the traceback, which holds the job's arrays


def _encoded(analysis: Analysis) -> bytes:
    """Plain arrays, so that reading them back runs no code."""
    arrays: dict[str, Any] = {f"rows/{kind}": rows for kind, rows in analysis.trace.items()}
    arrays["intervals_ms"], arrays["noisy"] = analysis.intervals_ms, analysis.noisy
    arrays["run"] = json.dumps({"settings": analysis.settings, "first_hour": analysis.first_hour})
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def _decoded(stored: bytes) -> Analysis:
    with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
        trace = {n.removeprefix("rows/"): arrays[n] for n in arrays if n.startswith("rows/")}
        run = json.loads(arrays["run"].item())
        return from_rows(trace, x=arrays["intervals_ms"], noisy=arrays["noisy"], **run)
