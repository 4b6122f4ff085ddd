"""Where the modules and names of earlier releases are now. Their old paths keep working."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: An old module, or "module:name" for a name that left one, and the module that has it now.
MOVED = {
    "atomic": "_util.atomic",
    "batch": "_util.batch",
    "checkpoint": "io.checkpoint",
    "cohort": "analysis.cohort",
    "cycles.image": "targets.arm.image",
    "cycles.machine": "targets.arm.machine",
    "entropy": "methods.entropy",
    "evaluation.af_plots": "evaluation.af.plots",
    "evaluation.af_summary": "evaluation.af.summary",
    "evaluation.af_tables": "evaluation.af.tables",
    "evaluation.beats": "evaluation.ecg.beats",
    "evaluation.ecg.device": "evaluation.ecg.shocks.waveform_arms",
    "evaluation.ecg_tables": "evaluation.ecg.tables",
    "evaluation.episodes": "evaluation.af.episodes",
    "evaluation.metrics": "_util.metrics",
    "evaluation.shocks": "evaluation.ecg.shocks",
    "evaluation.verdicts": "evaluation.ecg.verdicts",
    "evaluation.veto_protocols": "evaluation.veto.protocols",
    "evaluation.veto_stress": "evaluation.veto.stress",
    "evaluation.veto_tables": "evaluation.veto.tables",
    "following": "live.following",
    "formatting": "_util.formatting",
    "formatting.columns": "_util.formatting.columns",
    "formatting.phrases": "_util.formatting.phrases",
    "intervals": "_util.intervals",
    "io.body": "io.text.row_reader",
    "io.cells": "io.text.numerals",
    "io.columns": "io.text.columns",
    "io.dispatch:find": "io.folders",
    "io.dispatch:read": "reading",
    "io.garmin_fit": "io.formats.garmin_fit",
    "io.headings": "io.text.headings",
    "io.layout": "io.text.layout",
    "io.polar_hrm": "io.formats.polar_hrm",
    "io.signals.edf": "io.formats.edf",
    "io.table": "io.text.table",
    "io.timestamps": "io.text.timestamps",
    "io.wfdb_annotations": "io.wfdb.annotations",
    "io.wfdb_record": "io.wfdb.record",
    "io:read": "reading",
    "metrics": "_util.metrics",
    "playback": "live.playback",
    "report.closeups": "report.page.closeups",
    "report.columns": "_util.formatting.columns",
    "report.density": "report.page.density",
    "report.findings": "report.page.highlights",
    "report.html": "report.page.html",
    "report.svg": "report.page.svg",
    "report.timeline": "report.page.timeline",
    "report.words": "_util.formatting.phrases",
    "scores": "analysis.scores",
    "sixteen": "methods.sixteen",
    "stream": "live.stream",
    "synthetic": "heart.synthetic",
    "trend": "methods.trend",
    "windows": "methods.windows",
}


def _home(old: str) -> ModuleType | None:
    new = MOVED.get(old.removeprefix("cosen."))
    return None if new is None else importlib.import_module(f"cosen.{new}")


def forward(module: str) -> None:
    """Let `module` answer for the names and the submodules that have left it."""

    def find(name: str) -> Any:
        if home := _home(f"{module}:{name}"):
            return getattr(home, name)
        if home := _home(f"{module}.{name}"):
            return home
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    vars(sys.modules[module])["__getattr__"] = find


class _OldPaths:
    """Imports an old path as the very module that replaced it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        moved = name.startswith("cosen.") and name.removeprefix("cosen.") in MOVED
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = _home(module.__name__) or module


# First in line, or a module inside a moved package would be loaded a second time.
sys.meta_path.insert(0, _OldPaths())
