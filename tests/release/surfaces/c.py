"""The C library as its compiler sees it: declarations, what each header gives, settings, rows."""

import re
import subprocess

from cosen.native import ffi, lib
from cosen.native.settings import resolve, table
from cosen.native.trace import layouts

from release.bench import INCLUDE

# How beats are sensed is no promise. These are its working state, with the fields that a caller
# reads, and the constants that describe its filters.
_SENSING_STATE = {"cosen_sense_t": 1, "cosen_envelope_t": 0, "cosen_noise_t": 0}
# The monitor's header has always called its state private.
_PRIVATE_STATE = _SENSING_STATE | {"cosen_monitor_templates_t": 0}
_SENSING_CONSTANTS = re.compile(r"COSEN_(ENVELOPE_\w+|SENSE_MAX_DELAY_MS)")


def describe(_bench):
    ours = [name for name in dir(lib) if name.lower().startswith("cosen_")]
    types = [name for name in ffi.list_types()[0] if name.startswith("cosen_")]
    return {
        "names": {name: _name(name) for name in ours},
        "types": {name: _type(name) for name in types},
        "rows": [[name, *fields] for name, fields in layouts()],
    }


def _name(name):
    value = getattr(lib, name)
    if isinstance(value, int):
        return None if _SENSING_CONSTANTS.fullmatch(name) else value
    return ffi.typeof(value).cname


def _type(name):
    """Fields in order. An array may change its length, and a nested struct may grow."""
    ctype = ffi.typeof(name)
    if ctype.kind not in ("struct", "union"):
        return ctype.cname if ctype.kind == "function" else ctype.kind
    try:
        ffi.sizeof(ctype)
    except ffi.error:  # cffi may abort if it is asked for such a type's fields
        return "opaque"
    fields = [re.sub(r"\[\d+\]", "[]", f"{f.type.cname} {field}") for field, f in ctype.fields]
    return fields[: _PRIVATE_STATE.get(name)]


def describe_headers(_bench):
    """The names that a program gets by including each header alone."""
    found = {}
    for header in sorted(INCLUDE.glob("cosen/*.h")):
        text = subprocess.check_output(["cc", "-E", "-dD", "-P", f"-I{INCLUDE}", header], text=True)
        seen = set(re.findall(r"\b(?:cosen|COSEN)_\w+", text))
        found[header.name] = dict.fromkeys(sorted(n for n in seen if not n.endswith("_H")))
    return found


def describe_settings(_bench):
    defaults = resolve()
    return {
        name: {
            "index": index,
            "least": setting.least,
            "most": setting.most,
            "default": defaults[name],
            "choices": list(setting.choices),
        }
        for index, (name, setting) in enumerate(table().items())
    }
