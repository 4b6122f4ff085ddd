"""The bound on cycles: its arithmetic, its limits against runs, and its errors."""

import itertools
import random

import numpy as np
import pytest
from cosen.cycles.bound import NoLimit, Program, between, conditions, limits, thumb, values
from cosen.cycles.bound.limits import Limit
from cosen.cycles.leads import Lead
from cosen.cycles.meter import MOST, Meter
from cosen.cycles.works import any_block, in_steps, state_in_use
from cosen.ecg.beats import to_microvolts
from cosen.errors import TargetError
from cosen.native.pipeline import NO_SAMPLE
from cosen.native.settings import resolve
from cosen.targets.arm.image import RAM_START, bench_image
from drawn_leads import eventful
from rounds import Watch
from scenarios import FAST_AF, VT

WORD = values.WORD
ANY_INTERVAL, USABLE = between(1, 65535), between(100, 3000)
RNG = np.random.default_rng(0)
# Blocks of AF and of sinus rhythm in turn, which an artefact then has labelled all at once.
PATCHWORK = np.concatenate([[*RNG.integers(400, 1400, n), *[800] * n, 1] for n in (24, 35, 44)])
EVENTFUL = np.array([*FAST_AF[-120:], 65535, *VT, *PATCHWORK])


@pytest.fixture(scope="module")
def program(tool):
    tool("arm-none-eabi-gcc")
    return Program(bench_image("m0plus"))


def some_values(rng):
    """A value, and one of its numbers as a register would hold it."""
    low = rng.choice([0, 0, 1, -1, 255, 2**31, 2**16]) + rng.randint(-3, 3)
    step, count = rng.choice([1, 1, 2, 4, 12, 2**24]), rng.choice([0, 0, 1, 3, 40, 300])
    value = values.named(between(low, low + step * count, step))
    return value, (low + step * rng.choice([0, count, rng.randint(0, count)])) % WORD


def holds(value, number):
    ahead = (number - value[0]) % WORD
    return ahead <= value[1] - value[0] and ahead % (value[2] or 1) == 0


def signed(number):
    return number - (number >> 31 << 32)


OPERATIONS = {
    values.add: lambda a, b: a + b,
    values.subtract: lambda a, b: a - b,
    values.multiply: lambda a, b: a * b,
    values.bit_and: lambda a, b: a & b,
    values.bit_or: lambda a, b: a | b,
    values.bit_xor: lambda a, b: a ^ b,
    values.shift_left: lambda a, b: a << (b & 255),
    values.shift_right: lambda a, b: a >> (b & 255),
    values.shift_right_signed: lambda a, b: signed(a) >> (b & 255),
    values.either: lambda a, _: a,
    lambda x, _: values.lowest(x, 1): lambda a, _: a & 255,
    lambda x, _: values.lowest(x, 2, True): lambda a, _: signed(a << 16 & WORD - 1) >> 16,
}
CONDITIONS = {
    "eq": lambda a, b: a == b,
    "hs": lambda a, b: a >= b,
    "hi": lambda a, b: a > b,
    "mi": lambda a, b: signed((a - b) % WORD) < 0,
    "ge": lambda a, b: signed(a) >= signed(b),
    "gt": lambda a, b: signed(a) > signed(b),
}


def test_no_operation_or_branch_loses_a_possible_number():
    rng = random.Random(0)
    for _ in range(8000):
        (x, a), (y, b) = some_values(rng), some_values(rng)
        if rng.random() < 0.2:  # the same unknown number, a little further on
            apart = rng.randint(-2, 2)
            y, b = values.add(x, values.exactly(apart)), (a + apart) % WORD
        for operation, plain in OPERATIONS.items():
            assert holds(operation(x, y), plain(a, b)), (operation, x, y, a, b)
        result, carry = thumb.calculate("cmp", x, y, values.BIT)
        assert holds(carry, a >= b)
        for name, plain in CONDITIONS.items():
            condition = name if plain(a, b) else conditions.OPPOSITE[name]
            facts = conditions.facts(thumb.Flags(result, carry, (x, y)), condition)
            numbers = {x: a, y: b, result: a - b}
            assert facts is not None, (condition, x, y, a, b)
            assert all(holds(known, numbers[value]) for value, known in facts)


@pytest.mark.parametrize("step", ["step_estimate", "step_compare", "step_textbook_integer"])
def test_with_one_possible_input_the_bound_is_the_meters_count(program, step):
    meter = Meter(program.image)
    meter.call("start_icd9")
    for window in ([335, 335, 345, 320, 395, 325, 315, 330, 285], [9000, *range(800, 816, 2)]):
        bound = program.bound(step, meter.save(), [values.exactly(x) for x in window])
        assert bound.cycles == meter.count(step, np.array([window])).total[0, MOST]


def watched(program, start, step, allowed, inputs, overrides=None):
    """The bound of a step, what a run did, and the run's counts."""
    meter, in_use = Meter(program.image), ()
    if isinstance(start, dict):
        meter.start_runner(resolve(start), fs_hz=250 if step == "step_samples" else 0)
        in_use = state_in_use(resolve(start))
    else:
        meter.call(start)
    before = meter.save()
    bound = program.bound(step, before, allowed, in_use, overrides)
    watch, fixed = Watch(meter, program, bound), np.array(sorted(bound.fixed)) - RAM_START
    counts = meter.count(step, inputs)
    np.testing.assert_equal(
        *(np.frombuffer(ram, np.uint8)[fixed] for ram in (before, meter.save()))
    )
    return bound, watch, counts


LEAD_UV = to_microvolts(eventful(250)[7500:15_000]).astype(np.int64)
# That lead with a step, a gap, and then a flat line.
ROUGH_UV = np.r_[LEAD_UV, LEAD_UV[:500] + 40_000, [NO_SAMPLE] * 100, [0] * 1200]
LATE_IN_THE_HOUR = {"hour_offset_ms": 3_500_000}
RUNS = {
    "window": ("start_icd9", "step_slide", [USABLE], RNG.integers(100, 3001, 200)),
    "value": (
        "start_holter12",
        "step_value",
        [values.ANY] * 4,
        np.array([*itertools.product([1, 60], range(1, 1200), [1], [1])]),
    ),
    "trend": ("start_trend", "step_trend", [USABLE], np.full(345, 1800)),
    "beat": (LATE_IN_THE_HOUR, "step_beat", [ANY_INTERVAL], EVENTFUL),
    "sample": ("start_sense", "step_sense", [values.ANY], LEAD_UV),
    "block": (LATE_IN_THE_HOUR, "step_samples", any_block(250), in_steps(Lead(ROUGH_UV, 250), 8)),
    "sixteen": ({"detector": "combined16"}, "step_beat", [ANY_INTERVAL], PATCHWORK[:70]),
}


@pytest.mark.parametrize("run", RUNS)
def test_runs_keep_to_every_limit_and_to_the_bound(program, run):
    bound, watch, counts = watched(program, *RUNS[run])
    assert watch.broken() == []
    assert watch.most
    assert counts.total[:, MOST].max() <= bound.cycles
    for module, rows in counts.by_module.items():
        assert rows[:, MOST].max() <= bound.by_module[module], module


def test_each_planted_wrong_limit_is_caught(program):
    bound, watch, _ = watched(program, *RUNS["beat"])
    planted = {
        stated.place: Limit(rounds - 1, stated.in_all)
        for loop, rounds in sorted(watch.most.items(), key=lambda item: item[1])
        if (stated := watch.limits[loop]).stated and rounds > 2
    }
    assert len(planted) >= 4
    wrong, watch, _ = watched(program, *RUNS["beat"], planted)
    assert set(planted) <= set(watch.broken())
    assert wrong.cycles < bound.cycles


def test_a_loop_with_no_limit_is_an_error_that_names_it(program):
    bound, _, _ = watched(program, *RUNS["window"])
    [place] = {each.place for each in bound.loops.values() if each.stated}
    with pytest.raises(NoLimit, match=f"the loop at {place} has no limit"):
        watched(program, *RUNS["window"], {place: None})


def test_limits_are_read_from_annotations_and_never_from_comments(tmp_path, tool):
    tool("arm-none-eabi-gcc")
    source = """#include "cosen/ring.h"
#define SPARE ((uint32_t)2U)
void f(void)
{
    LOOP_BOUND_TOTAL(COSEN_RING_CAPACITY / SPARE + 1); /* A reason. */
    /*@ loop unroll 41; */
    while (g()) {
        /* At most 3 rounds, as in
           LOOP_BOUND(3); */
        do {
        } while (g());
    }
    LOOP_BOUND(1194);
    for (;;) {
    }
}
"""
    (tmp_path / "f.c").write_text(source)
    found = [(loop.place, loop.limit) for loop in limits.read_loops(tmp_path / "f.c")]
    assert found == [("f.c:7", Limit(41, True)), ("f.c:10", None), ("f.c:14", Limit(1194))]
    (tmp_path / "f.c").write_text(source.replace("1194", "a few"))
    with pytest.raises(TargetError, match=r"f\.c:13: the limit 'a few' is not a number"):
        limits.read_loops(tmp_path / "f.c")
    (tmp_path / "f.c").write_text(source.replace("(1194);", "(1194);\n    g();"))
    with pytest.raises(TargetError, match=r"f\.c:13: the bound is not just above a loop"):
        limits.read_loops(tmp_path / "f.c")
