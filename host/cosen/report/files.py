"""Where `cosen analyze` saves its reports, and the check that they replace no input."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cosen._util import atomic
from cosen.errors import InputError
from cosen.io.companions import files_of
from cosen.io.wfdb import record as wfdb_record
from cosen.report import annotations, spreadsheet
from cosen.report.model import Report
from cosen.report.summary import Cohort

_INDEX = "index"


@dataclass(frozen=True)
class Place:
    """A file, or a folder to fill."""

    path: Path
    is_folder: bool

    @classmethod
    def named(cls, name: str | None) -> "Place | None":
        """A name means a folder if one exists there or if it ends in a slash."""
        if name in ("", "-"):
            raise InputError(f"a report needs the name of a file or a folder, not {name!r}")
        if name is None:
            return None
        return cls(Path(name), name.endswith(("/", os.sep)) or Path(name).is_dir())


class Files:
    """The reports to save for these inputs. Making one checks the names and creates the folders.

    `edits` has the edits file of each input that was reviewed.
    """

    def __init__(
        self,
        inputs: Sequence[Path],
        *,
        many: bool,
        html: str | None = None,
        csv: str | None = None,
        annotations: str | None = None,
        edits: Sequence[Path | None] = (),
    ) -> None:
        self._edits = list(edits) or [None] * len(inputs)
        self._html, self._csv, self._marks = map(Place.named, (html, csv, annotations))
        self._many = many
        self._stems = _unique_stems(inputs)
        if many and self._marks and not self._marks.is_folder:
            raise InputError(f"several recordings need a folder: --annotations {annotations}/")
        self._check(inputs)
        for place in filter(None, (self._html, self._csv, self._marks)):
            if place.is_folder:
                atomic.make_folder(place.path)

    def of_recording(self, number: int) -> list[Path]:
        """The files that `save_recording` writes for the input with this number."""
        return [*filter(None, [self._page(number)]), *self._annotations(number)]

    def edits_of(self, number: int) -> Path | None:
        return self._edits[number]

    def save_recording(self, number: int, report: Report) -> None:
        """Save the files of the input with this number."""
        if path := self._page(number):
            from cosen.report.page import html

            atomic.write(path, html.page(report, index.name if (index := self._index()) else None))
        if paths := self._annotations(number):
            for path, content in zip(paths, annotations.encode_reviewed(report), strict=False):
                atomic.write(path, content)

    def save_cohort(self, cohort: Cohort) -> None:
        """Save the files that cover all inputs."""
        for table, kinds in self._tables():
            atomic.write(table, spreadsheet.table(cohort, kinds))
        if path := self._index():
            from cosen.report.page import html

            links = [page.name for number in cohort.numbers if (page := self._page(number))]
            atomic.write(path, html.cohort_page(cohort, links))

    def _own(self, place: Place | None, number: int, extension: str) -> Path | None:
        if place and place.is_folder:
            return place.path / f"{self._stems[number]}.{extension}"
        return place.path if place and not self._many else None

    def _page(self, number: int) -> Path | None:
        return self._own(self._html, number, "html")

    def _annotations(self, number: int) -> list[Path]:
        """The file of annotations, and after a review that of the automatic ones."""
        if (path := self._own(self._marks, number, "af")) is None:
            return []
        has_both = self._edits[number] and not (path.exists() and not path.is_file())
        return [path, path.with_name(f"{path.name}_auto")] if has_both else [path]

    def _index(self) -> Path | None:
        if self._html is None or not self._many:
            return None
        return self._html.path / f"{_INDEX}.html" if self._html.is_folder else self._html.path

    def _tables(self) -> list[tuple[Path, Sequence[str]]]:
        if self._csv is None:
            return []
        if self._csv.is_folder:
            tables = {kind: self._csv.path / f"{kind}s.csv" for kind in spreadsheet.KINDS}
            if not (any(self._edits) or is_report(tables["edit"])):  # an old one is emptied
                del tables["edit"]
            return [(path, [kind]) for kind, path in tables.items()]
        return [(self._csv.path, ["recording"] if self._many else spreadsheet.KINDS_TOGETHER)]

    def _check(self, inputs: Sequence[Path]) -> None:
        outputs = [self._index(), *(path for path, _ in self._tables())]
        for number in range(len(inputs)):
            outputs += self.of_recording(number)
        if not any(outputs):
            return
        for place in filter(None, (self._html, self._csv, self._marks)):
            if not place.is_folder and not place.path.parent.is_dir():
                raise InputError(f"{place.path} cannot be written: its folder does not exist")
        taken = {_identity(file): "an input" for path in inputs for file in files_of(path)}
        taken |= {_identity(path): "an edits file" for path in self._edits if path}
        for path in filter(None, outputs):
            if what := taken.get(identity := _identity(path)):
                raise InputError(f"{path} is {what}: choose another name for the report")
            taken[identity] = "named for two reports"


def is_report(path: Path) -> bool:
    """Whether this is a table that `Files` saved, which a folder of recordings may also hold."""
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.read(100).startswith(",".join(spreadsheet.COLUMNS[:7]))
    except OSError:
        return False


def _identity(path: Path) -> object:
    """Equal for two names of one file."""
    if not path.is_file():
        return os.path.realpath(path)
    status = path.stat()
    return status.st_dev, status.st_ino


def _unique_stems(inputs: Sequence[Path]) -> list[str]:
    """A name for each input's files, distinct even on a disk that ignores letter case."""
    stems, taken = [], {_INDEX}
    for path in inputs:
        name = wfdb_record.split(path)[0].name if path.is_file() else path.name
        stem = name = "stdin" if name == "-" else name
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{name}-{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
