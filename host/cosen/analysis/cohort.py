"""Many recordings at once, on this computer's cores or on any `concurrent.futures.Executor`."""

import io
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cosen._util import batch
from cosen.analysis import Analysis, analyze, detector_settings, frames, from_rows, plots
from cosen.errors import InputError, SetupError
from cosen.io.checkpoint import Checkpoint
from cosen.methods.hrv import Hrv
from cosen.native.settings import resolve
from cosen.reading import Source, read_best
from cosen.review.edits import beside

__all__ = ["Results", "analyze_many", "as_finished"]

Result = Analysis | InputError


class Results(list[Result]):
    """A list of results, which also knows the `names` of their recordings."""

    def __init__(self, results: Iterable[Result] = (), names: Iterable[str] = ()) -> None:
        super().__init__(results)
        # Kept by identity, so that each name follows its result when the list is sorted.
        self._named = list(zip(self, names, strict=False))

    @property
    def names(self) -> list[str]:
        known = {id(result): name for result, name in self._named}
        return [known.get(id(r), getattr(r, "name", "") or str(i)) for i, r in enumerate(self)]

    def to_frame(self, rows: str = "recordings") -> Any:
        """One pandas table with a row for each recording, as `cosen.to_frame` gives it."""
        return frames.to_frame(self, rows, self.names)

    def plot(self, ax: Any = None) -> Any:
        """Draw each recording's AF burden as a bar, and return the matplotlib axes."""
        return plots.burdens(self, self.names, ax)


def analyze_many(
    paths: Iterable[Source],
    executor: Executor | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    reading: Mapping[str, Any] | None = None,
    edits: bool | str | os.PathLike[str] = True,
    **settings: Any,
) -> Results:
    """`analyze` for each recording, in order. One that cannot be read gives its `InputError`.

    Args:
        paths: Paths, such as `cosen.io.find` gives for a folder; or recordings, or intervals.
        executor: Where the work runs: a process pool, or a Dask client's `get_executor()`. Its
            workers need cosen and the same paths. It is left open. The default is a thread for
            each core.
        checkpoint: A folder that keeps each path's result as it comes. A later call with the
            same settings takes from there the results whose files have not changed. A reviewed
            recording is always analysed anew.
        reading: Keywords for `cosen.read`, such as `{"channel": "II"}`.
        edits: Whether to apply the edits file beside each path, NAME.edits.json; or the folder in
            which those files are.
        settings: The `detector` and the device's settings, as for `analyze`.

    >>> [r.af_burden for r in analyze_many([[800] * 120, [900] * 120], detector="holter12")]
    [0.0, 0.0]
    """
    sources = paths if isinstance(paths, str | os.PathLike) else list(paths)
    options: dict[str, Any] = {"checkpoint": checkpoint, "reading": reading, "edits": edits}
    found = dict(as_finished(sources, executor, **options, **settings))
    results = [found[index] for index in range(len(found))]
    return Results(results, _names(list(sources), results))


def _names(sources: list[Source], results: list[Result]) -> list[str]:
    """Recordings of one name are told apart by their paths, and bare intervals by their index."""
    paths = [Path(s) if isinstance(s, str | os.PathLike) else None for s in sources]
    names = [
        getattr(result, "name", "") or (path.name if path else str(index))
        for index, (path, result) in enumerate(zip(paths, results, strict=True))
    ]
    twins = Counter(names)
    return [str(p) if p and twins[name] > 1 else name for name, p in zip(names, paths, strict=True)]


def as_finished(
    paths: Iterable[Source],
    executor: Executor | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    reading: Mapping[str, Any] | None = None,
    edits: bool | str | os.PathLike[str] = True,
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
    folder = None if isinstance(edits, bool) else Path(edits)
    if folder and not folder.is_dir():
        raise InputError(f"{folder} is no folder: each recording needs an edits file of its own")
    job = {"reading": reading, "settings": settings}
    kept = None if checkpoint is None else Checkpoint(Path(checkpoint), job)

    waiting: dict[Future[Result], tuple[int, Path | None]] = {}
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(batch.cores()))
        stack.callback(lambda: [future.cancel() for future in waiting])
        for index, source in enumerate(paths):
            path = Path(source) if isinstance(source, str | os.PathLike) else None
            review = beside(path, folder) if path and edits else None
            entry = kept.entry(path) if kept and path and not review else None
            if (stored := Checkpoint.load(entry)) is not None:
                yield index, _decoded(stored)
            else:
                work = pool.submit(_analyze_one, source, reading, settings | {"edits": review})
                waiting[work] = index, entry
        for future in as_completed(waiting):
            (index, entry), result = waiting.pop(future), future.result()
            if entry is not None and isinstance(result, Analysis):
                Checkpoint.save(entry, _encoded(result))
            yield index, result


def _analyze_one(source: Source, reading: dict[str, Any], settings: dict[str, Any]) -> Result:
    try:
        if isinstance(source, str | os.PathLike):
            source = read_best(
                source, {k: v for k, v in settings.items() if k != "edits"}, **reading
            )
        return analyze(source, **settings)
    except (InputError, SetupError) as error:
        return InputError(str(error))  # without the traceback, which holds the job's arrays


def _encoded(analysis: Analysis) -> bytes:
    """Plain arrays, so that reading them back runs no code."""
    arrays: dict[str, Any] = {f"rows/{kind}": rows for kind, rows in analysis.trace.items()}
    arrays["intervals_ms"], arrays["noisy"] = analysis.intervals_ms, analysis.noisy
    rest = ("settings", "first_hour", "from_ecg", "name", "from_labels", "hrv")
    arrays["run"] = json.dumps({key: getattr(analysis, key) for key in rest}, default=vars)
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def _decoded(stored: bytes) -> Analysis:
    with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
        trace = {n.removeprefix("rows/"): arrays[n] for n in arrays if n.startswith("rows/")}
        run = json.loads(arrays["run"].item())
        name = run.pop("name", "")
        from_labels, hrv = run.pop("from_labels", False), run.pop("hrv", None)
        analysis = from_rows(trace, x=arrays["intervals_ms"], noisy=arrays["noisy"], **run)
        return replace(analysis, name=name, from_labels=from_labels, hrv=hrv and Hrv(**hrv))
