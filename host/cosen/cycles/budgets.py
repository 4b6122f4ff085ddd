"""What the library may cost on the Cortex-M0+. The means are meant for afdb's record 04043.

Each is set so that the figure in docs/evidence/cost.md leaves at least a tenth of it free: a small
change should never have to bend the code to fit.
"""

from functools import reduce
from operator import getitem
from typing import Any

from cosen.cycles.report import Report

BUDGETS = {
    "m0plus.icd9.mean": 900,
    "m0plus.icd9.worst": 1600,
    "m0plus.icd9.bound": 1700,
    "m0plus.holter12.mean": 1300,
    "m0plus.holter12.worst": 2300,
    "m0plus.holter12.bound": 2700,
    "m0plus.value.mean": 800,
    "m0plus.beat.mean": 5600,
    "m0plus.beat.worst": 30000,
    "m0plus.beat.bound": 60000,
    "m0plus.sense.mean": 350,
    "m0plus.sense.bound": 6000,
    "m0plus.second.mean": 77000,
    "m0plus.second_vf.mean": 890000,
    "m0plus.block.bound": 540000,
    "memory.m0plus.modules.sense.ram": 1 << 10,
    "memory.m0plus.pipeline.ecg.flash": 63 << 10,
    "memory.m0plus.pipeline.ecg.ram": 6656,
    "memory.m0plus.pipeline.ecg.stack": 1408,
    "memory.m0plus.pipeline.intervals.flash": 28 << 10,
    "memory.m0plus.pipeline.intervals.ram": 2688,
    "memory.m0plus.sets.core.flash": 12 << 10,
    "memory.m0plus.sets.core.ram": 1280,
    "memory.m0plus.sets.monitor.flash": 20 << 10,
    "memory.m0plus.sets.monitor.ram": 2 << 10,
    "memory.m0plus.sets.device.flash": 20 << 10,
    "memory.m0plus.sets.device.ram": 2 << 10,
    "memory.m0plus.sets.checks.flash": 8 << 10,
    "memory.m0plus.sets.checks.ram": 2560,
    "memory.m0plus.sets.lead.flash": 34 << 10,
    "memory.m0plus.sets.lead.ram": 4 << 10,
}


def check(report: Report) -> list[dict[str, Any]]:
    """Each budget beside what was measured."""
    measured: dict[str, Any] = {name: reduce(getitem, name.split("."), report) for name in BUDGETS}
    met = {name: value is not None and value <= BUDGETS[name] for name, value in measured.items()}
    return [
        {"name": name, "limit": limit, "measured": measured[name], "met": met[name]}
        for name, limit in BUDGETS.items()
    ]
