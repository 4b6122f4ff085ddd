"""Flash, RAM and stack against the toolchain's own figures, and against a painted stack."""

import subprocess

import numpy as np
from cosen.cycles.footprint import footprint, of_pipeline
from cosen.ecg.beats import to_counts
from cosen.native import ffi
from cosen.native.settings import resolve
from cosen.targets.arm.image import RAM_START
from cosen.targets.arm.machine import INPUT, Machine
from drawn_leads import eventful
from strategies import rough_recording

PAINT = 0xA5C3_5A3C


def test_flash_is_the_size_of_each_object_file(image, tool):
    memory = footprint(image)
    sources = {piece.module: piece.source for piece in image.pieces if piece.in_library}
    for module, source in sources.items():
        command = [tool("arm-none-eabi-size"), image.path.parents[3] / source]
        text, data, bss = map(int, subprocess.check_output(command).split()[6:9])
        # The linker shares equal strings.
        assert 0.97 * text <= memory["modules"][module]["flash"] <= text, module
        assert (data, bss) == (0, 0)

    def flash(*modules):
        return sum(memory["modules"][module]["flash"] for module in modules)

    sets = {name: figures["flash"] for name, figures in memory["sets"].items()}
    entropy = flash("entropy", "pairs", "direct", "slider", "logarithm")
    assert sets["core"] >= entropy + flash("ring", "burden", "icd", "icd_config", "veto", "rate")
    assert sets["monitor"] >= sets["core"] + flash("monitor", "monitor_weights")


def test_ram_is_the_callers_state(image):
    modules = footprint(image)["modules"]
    for module in ("ring", "burden", "monitor", "sense"):  # these hold no pointer
        assert modules[module]["ram"] == ffi.sizeof(f"cosen_{module}_t")


def test_a_part_that_the_settings_leave_out_is_not_linked(image):
    def folders(takes_ecg, **settings):
        found = of_pipeline(image, resolve(settings), takes_ecg)
        code = {p.module: p.source.parent.name for p in image.pieces if p.kind == "text"}
        linked = [p for p in image.pieces if p.module in found["modules"] and p.kind == "text"]
        return found, {code[piece.module] for piece in linked}

    (whole, everything), (patch, watching) = folders(True), folders(True, therapy=0)
    (pin, timing), (least, few) = folders(False), folders(False, therapy=0)
    assert {"ecg", "icd", "af"} <= everything
    assert "methods" not in everything
    assert "compat" not in everything
    assert (everything - watching >= {"icd"}, everything - timing >= {"ecg"}) == (True, True)
    assert few.isdisjoint({"ecg", "icd"})
    assert whole["flash"] > patch["flash"] > pin["flash"] > least["flash"]
    assert whole["ram"] - pin["ram"] == image.sizes["state_of_lead"]
    assert "methods" in folders(False, trend=1)[1] & folders(False, detector="rmssd16")[1]


def painted(image, settings, step, inputs, fs_hz=0):
    """The stack that the library uses in these steps."""
    machine = Machine(image)
    words = (image.addresses["stack_top"] - RAM_START) // 4
    machine.start_runner(resolve(settings), fs_hz=fs_hz)
    machine.write(RAM_START, [PAINT] * words, "<u4")
    machine.write(INPUT, inputs, "<u4")
    if step == "intervals":
        machine.call("cosen_pipeline_intervals", "replay_pipeline", INPUT, 0, len(inputs))
    else:
        machine.call("cosen_pipeline_samples", "replay_pipeline", INPUT, len(inputs))
    return 4 * int(words - np.argmax(machine.read(RAM_START, words, "<u4") != PAINT))


def test_no_run_goes_deeper_than_the_worst_stack(image):
    for detector in ("monitor", "icd9", "combined16", "entropy-af"):
        settings = {"detector": detector}
        bound = of_pipeline(image, resolve(settings), takes_ecg=False)["stack"]
        used = painted(image, settings, "intervals", rough_recording(3, 12))
        assert 0.5 * bound <= used <= bound, detector
    for settings in ({}, {"atp_bursts": 1, "trace": 1}):
        bound = of_pipeline(image, resolve(settings), takes_ecg=True)["stack"]
        used = painted(image, settings, "samples", to_counts(eventful(250)), 250)
        assert 0.4 * bound <= used <= bound, settings
