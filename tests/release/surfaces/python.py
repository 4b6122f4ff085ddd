"""Every module whose path has no leading underscore, and the public names that it defines."""

import ast
import dis
import enum
import importlib
import inspect
from pathlib import Path

import cosen

from release import RELEASES, recorded


def describe(_bench):
    """The names that were recorded, looked up wherever they are now defined."""
    wanted = {}
    for release in RELEASES:
        for path, names in recorded("python", release).items():
            wanted.setdefault(path, set()).update(names)
    return _looked_up(wanted)


def describe_all():
    return _looked_up(dict(_defined()))


def _looked_up(wanted):
    found = {}
    for path, names in wanted.items():
        try:
            module = importlib.import_module(path)
        except ModuleNotFoundError as error:
            if not f"{path}.".startswith(f"{error.name}."):
                raise
            continue
        found[path] = {n: _thing(getattr(module, n)) for n in names if hasattr(module, n)}
    return found


def _defined():
    package = Path(cosen.__file__).parent
    for file in sorted(package.rglob("*.py")):
        path = ".".join(file.relative_to(package.parent).with_suffix("").parts)
        path = path.removesuffix(".__init__")
        if "._" in path:
            continue
        module = importlib.import_module(path)
        names = [*getattr(module, "__all__", ()), *getattr(module, "_LOADED_ON_USE", ())]
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                names.append(node.name)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                names += [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
        yield path, sorted({name for name in names if not name.startswith("_")})


def _thing(value):
    if isinstance(value, enum.EnumMeta):
        return {member.name: member.value for member in value}
    if isinstance(value, type) and value.__module__.startswith("cosen"):
        return _class(value)
    if inspect.isroutine(value) and inspect.isfunction(inspect.unwrap(value)):
        return {"()": _parameters(value)}
    if inspect.ismethod(value):
        return {"()": _parameters(value)}
    return None


def _class(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("cosen")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    if inspect.isfunction(cls.__init__):
        steps = dis.get_instructions(cls.__init__)
        names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    protocols = ("__enter__", "__getitem__", "__iter__", "__len__", "__call__")
    public = sorted(name for name in names if not name.startswith("_") or name in protocols)
    found = {name: _thing(getattr(cls, name, None)) for name in public}
    if issubclass(cls, Exception):
        found["caught as"] = dict.fromkeys(base.__name__ for base in cls.__mro__[1:-2])
    elif not issubclass(cls, dict):
        found["()"] = _parameters(cls)
    return found


def _parameters(function):
    words = []
    for p in inspect.signature(function).parameters.values():
        if p.kind == p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        plain = isinstance(p.default, int | float | str | tuple | None)
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
        words.append(stars + p.name + default)
    return words
