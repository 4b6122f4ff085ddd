"""Which build of the side-by-side code runs. Every build gives the same results to the bit."""

import os
from typing import Any, NamedTuple

from cosen.errors import SetupError
from cosen.native import lib


class Build(NamedTuple):
    estimate: Any
    monitor_series: Any


BUILDS = {"plain": Build(lib.batch_estimate, lib.cosen_monitor_series)}
"""Those that this processor can run, the fastest last."""
if lib.batch_has_avx2():
    BUILDS["avx2"] = Build(lib.batch_estimate_avx2, lib.batch_monitor_series_avx2)
if lib.batch_has_avx512():
    BUILDS["avx512"] = Build(lib.batch_estimate_avx512, lib.batch_monitor_series_avx2)


def chosen() -> Build:
    """The fastest, unless the environment's COSEN_VECTORS names another."""
    name = os.environ.get("COSEN_VECTORS") or [*BUILDS][-1]
    if name not in BUILDS:
        raise SetupError(f"COSEN_VECTORS is {name!r}, but this computer has: {', '.join(BUILDS)}")
    return BUILDS[name]
