"""`cosen analyze` over many recordings: progress, and going on after an interruption."""

import json
import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click

from cosen._util import batch
from cosen.cli import _options as options
from cosen.errors import InputError
from cosen.io.checkpoint import Checkpoint, digest
from cosen.report.files import Files
from cosen.report.summary import Summary


class CohortRun:
    """One command's summaries, kept in the user's cache until the command has finished."""

    def __init__(self, paths: Sequence[Path], files: Files, job: dict[str, Any]) -> None:
        self._paths, self._files, self._job = paths, files, job
        cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        inputs = os.path.dirname(os.path.abspath(paths[0]))
        self._folder = cache / "cosen" / "runs" / digest([inputs, job])

    def results(self, work: Callable[[int], Summary], workers: int) -> list[Summary | InputError]:
        """The result of `work` for each input's number, unless an earlier run left it."""
        try:
            checkpoint = Checkpoint(self._folder, self._job)
            # A reviewed recording is always done anew, since its edits may have changed.
            entries = [
                None if self._files.edits_of(number) else checkpoint.entry(path)
                for number, path in enumerate(self._paths)
            ]
        except InputError:  # A run needs no cache; it only cannot be resumed without one.
            entries = [None] * len(self._paths)
        results: dict[int, Summary | InputError] = {
            number: summary
            for number, entry in enumerate(entries)
            if (summary := self._earlier(number, entry))
        }
        if results:
            done = f"{len(results):,} of {len(entries):,} recordings"
            click.echo(f"Going on from an interrupted run, which did {done}.", err=True)

        def kept(number: int) -> Summary:
            summary = work(number)
            with suppress(InputError):
                stored = json.dumps([self._outputs(number), summary])
                Checkpoint.save(entries[number], stored.encode())
            return summary

        rest = [number for number in range(len(entries)) if number not in results]
        with (
            options.progress_bar("Analysing", len(rest)) as progress,
            closing(batch.each(kept, rest, workers)) as finished,
        ):
            for number, result in zip(rest, finished, strict=True):
                results[number] = result
                progress(1)
        return [results[number] for number in range(len(entries))]

    def forget(self) -> None:
        """Call it when every report is saved."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _earlier(self, number: int, entry: Path | None) -> Summary | None:
        outputs, summary = json.loads(Checkpoint.load(entry) or "[null, null]")
        return dict(summary) if outputs == self._outputs(number) else None

    def _outputs(self, number: int) -> list[list[str | int]]:
        """A result stands only while the files that were saved with it are untouched."""
        return [
            [os.path.abspath(file), file.stat().st_mtime_ns if file.exists() else 0]
            for file in self._files.of_recording(number)
        ]
