"""Run a parser in a process of its own, within limits of memory and time.

Compiled parsers of workbooks and MATLAB files take memory by what a file claims, and some crash on
a damaged one. Neither can be caught in the process that called them.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import TypeVar

from cosen.errors import CosenError, InputError
from cosen.io.input import explained

Result = TypeVar("Result")

#: Any file gets this much, and a large one more in proportion.
_LEAST_BYTES, _BYTES_PER_BYTE = 900 << 20, 8
_LEAST_S, _BYTES_PER_S = 6, 2 << 20
SMALL_BYTES = 4 << 20


def run_if_large(parse: Callable[[bytes], Result], data: bytes, what: str) -> Result:
    """`run`, for a parser of text. It takes some 30 times the text's size, and never crashes."""
    return parse(data) if len(data) <= SMALL_BYTES else run(parse, data, what)


def run(parse: Callable[[bytes], Result], data: bytes, what: str) -> Result:
    """`parse(data)`, for a function that can be imported by name. `what` names the file's kind."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",  # Each thread reserves address space.
    }
    # The working folder may be the user's data, where nothing is to be imported from.
    program = (
        f"import sys; sys.path[:] = filter(None, sys.path); import {__name__} as m; m._serve()"
    )
    child = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps((parse, data, what)),
        capture_output=True,
        env=environment,
        check=False,
    )
    if child.returncode:
        raise InputError(
            f"{what} is damaged, or takes more memory or time than a file of its size may: save "
            "the recording as CSV"
        )
    result: Result | CosenError = pickle.loads(child.stdout)
    if isinstance(result, CosenError):
        raise result
    return result


def _serve() -> None:
    parse, data, what = pickle.load(sys.stdin.buffer)
    with contextlib.suppress(ImportError):  # Not every system has limits.
        import resource

        for kind, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, _LEAST_S + len(data) // _BYTES_PER_S),
            (resource.RLIMIT_AS, max(_LEAST_BYTES, _BYTES_PER_BYTE * len(data))),
        ):
            with contextlib.suppress(ValueError, OSError):  # A lower limit may be in force.
                resource.setrlimit(kind, (most, most))
    try:
        with explained(f"{what} is damaged"):
            try:
                result = parse(data)
            except MemoryError:
                sys.exit(1)
    except CosenError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)
