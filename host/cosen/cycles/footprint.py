"""Flash, RAM and worst stack: for each module, and for sets of them as a product links them."""

import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from cosen.cycles import stack
from cosen.errors import TargetError
from cosen.targets.arm.image import Image, Piece
from cosen.targets.firmware import find_program, project

_CORE = ("entropy", "slider", "ring", "burden", "icd", "icd_config")
_CORE_STATE = ("slider", "ring", "burden", "icd")
SETS = {
    # name: (modules whose every function is linked, modules whose state is held)
    "core": (_CORE, _CORE_STATE),
    "monitor": ((*_CORE, "monitor"), (*_CORE_STATE, "monitor")),
    "device": (("device", "device_therapy", "monitor"), ("device", "monitor")),
    "sense": (("sense",), ("sense",)),
    "checks": (("waveform",), ("waveform", "history")),
    "lead": (("lead",), ("lead",)),
}
_CPU = {"m0plus": "cortex-m0plus", "m4": "cortex-m4"}
_PACING = ("atp_bursts", "backup_ms", "post_shock_ms")


def footprint(image: Image) -> dict[str, Any]:
    """In bytes. RAM is the state that the caller provides: the library has no variables."""
    depths = stack_depths(image)
    pieces = defaultdict(list)
    for piece in image.pieces:
        if piece.in_library:
            pieces[piece.module].append(piece)

    def state(module: str) -> int:
        variables = sum(p.size for p in pieces.get(module, ()) if p.kind in ("data", "bss"))
        return image.sizes.get(f"state_of_{module}", 0) + variables

    def of_set(modules: tuple[str, ...], held: tuple[str, ...]) -> dict[str, int]:
        flash, linked = _link_modules(image, modules)
        deepest = max(stack.depths(image, linked).values())
        return {"flash": flash, "ram": sum(map(state, held)), "stack": deepest}

    return {
        "modules": {
            module: {
                "flash": sum(piece.size for piece in pieces[module] if piece.kind != "bss"),
                "ram": state(module),
                "stack": max(depths.get(piece, 0) for piece in pieces[module]),
            }
            for module in sorted(pieces)
        },
        "sets": {name: of_set(*parts) for name, parts in SETS.items()},
    }


def of_pipeline(image: Image, settings: Mapping[str, Any], takes_ecg: bool) -> dict[str, Any]:
    """The same for a program whose pipeline has just the parts that these settings turn on.

    `modules` names those that have code in it. Without an ECG, its RAM is that of a build with
    COSEN_PIPELINE_EXTERNAL_LEAD.
    """
    treats, recorded = settings["therapy"], settings["trend"] or settings["trace"]
    wanted = {
        "config_init pipeline_init pipeline_finish": True,
        "config_add_ecg pipeline_samples": takes_ecg,
        "pipeline_intervals pipeline_wait": not takes_ecg,
        "config_add_therapy": treats,
        "config_add_pacing": takes_ecg and treats and any(settings[name] for name in _PACING),
        "config_add_detectors": settings["detector"] != "monitor",
        "recorder_start recorder_finish": recorded,
    }
    roots = {f"cosen_{name}" for names, used in wanted.items() if used for name in names.split()}
    flash, linked = _link(image, roots)
    held = {
        "pipeline": 1,
        "lead": 0 if takes_ecg else -1,
        "recorder": bool(recorded),
        "trend": settings["trend"],
        "slider": 2 * settings["trace"],
    }
    return {
        "flash": flash,
        "ram": sum(count * image.sizes[f"state_of_{name}"] for name, count in held.items()),
        "stack": max(stack.depths(image, linked).values()),
        "modules": sorted({piece.module for piece in linked if piece.kind == "text"}),
    }


def _link(image: Image, roots: Iterable[str]) -> tuple[int, list[Piece]]:
    """Link the roots with all that they need, the compiler's helpers too, and nothing else.

    Gives the size, and the library's pieces that were kept.
    """
    objects = sorted({str(piece.source) for piece in image.pieces if piece.in_library})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "set.elf")
        done = subprocess.run(
            [
                find_program("arm-none-eabi-gcc", "gcc-arm-none-eabi"),
                *("-mthumb", f"-mcpu={_CPU[image.core]}", "-nostartfiles", "--specs=nano.specs"),
                *("-Wl,--gc-sections,-e,0,-S", "-o", str(path), *objects),
                *("-Xlinker", f"-Map={path.with_suffix('.map')}"),
                *(f"-Wl,--require-defined={root}" for root in roots),
            ],
            cwd=project(),
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise TargetError(f"the linker failed: {done.stderr.strip().splitlines()[0]}")
        linked = Image(path, image.core)
    sections = [linked.elf.get_section_by_name(name) for name in (".text", ".rodata", ".data")]
    kept = {(piece.source, piece.name) for piece in linked.pieces}
    return (
        sum(section["sh_size"] for section in sections if section is not None),
        [p for p in image.pieces if p.in_library and (p.source, p.name) in kept],
    )


def stack_depths(image: Image, detectors: tuple[str, ...] | None = None) -> dict[Piece, int]:
    """The most stack that each function of the library can use, with all that it calls.

    With `detectors`, it is for a program that links only what those modules need.
    """
    return stack.depths(image, _link_modules(image, detectors)[1] if detectors else None)


def _link_modules(image: Image, modules: Collection[str]) -> tuple[int, list[Piece]]:
    offered = {piece.name for piece in image.pieces if piece.in_library and piece.module in modules}
    return _link(image, offered & image.exported)
