"""A short mark of what a trial computes: its code, and the user's own functions and values that it refers to."""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from simdash.simulation.trials import GENERATORS, outside_generator

_STANDARD = Path(sysconfig.get_path("stdlib"))


def fingerprint(trial: Any, reached: dict[int, Any] | None = None) -> str:
    """Comments, layout and line numbers do not count. Refuses a trial that reaches a generator of its own.

    `reached` is filled with all that the trial refers to, by identity.
    """
    mark = hashlib.sha256()
    for part in _parts(trial, "the trial", {} if reached is None else reached):
        mark.update(part.encode(errors="backslashreplace") + b"\0")
    return mark.hexdigest()[:16]


def packages_of(reached: Iterable[Any]) -> set[str]:
    """The packages that these things come from, and those that the user's functions among them import."""
    modules: list[Any] = []
    special = vars(sys.modules.get("scipy.special", np))
    for value in reached:
        if isinstance(value, ModuleType):
            modules.append(value.__name__)
        elif isinstance(value, np.ufunc):  # which does not know its module
            modules.append("scipy" if value.__name__ in special and value.__name__ not in vars(np) else "numpy")
        else:
            is_named = isinstance(value, type) or inspect.isroutine(value)
            modules.append(getattr(value if is_named else type(value), "__module__", None))
        if isinstance(value, FunctionType) and _is_own_file(value.__code__.co_filename):
            modules += [name for step, name in _steps(value.__code__) if step == "IMPORT_NAME"]
    return {name.partition(".")[0] for name in modules if isinstance(name, str)}


def _parts(value: Any, name: str, seen: dict[int, Any]) -> Iterator[str]:
    """The texts to hash for a value and all that it holds. `name` is for the message if it is a generator."""
    if isinstance(value, GENERATORS):
        raise outside_generator(f"the generator {name!r}")
    if value is None or isinstance(value, str | bytes | int | float | complex | range | np.generic):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted("".join(_parts(item, name, dict(seen))) for item in value)
    elif isinstance(value, tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _parts(item, name, seen)
    elif id(value) not in seen:
        seen[id(value)] = value  # held, so that its id is not given to another
        yield type(value).__name__
        for inner_name, inner in _contents(value, name):
            yield from _parts(inner, inner_name, seen)


def _contents(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """What counts within a container, function, class or object, as pairs of a name and a value."""
    if isinstance(value, list | dict):
        yield name, tuple(value.items() if isinstance(value, dict) else value)
    elif isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        yield name, (value.shape, content)
    elif isinstance(value, pd.DataFrame | pd.Series):
        yield name, tuple((label, column.to_numpy()) for label, column in pd.DataFrame(value).items())
    elif isinstance(value, partial):
        yield from [(name, value.func), (name, value.args), *value.keywords.items()]
    elif isinstance(value, MethodType):
        yield from [(name, value.__func__), (name, value.__self__ if _is_own(type(value.__self__)) else None)]
    elif isinstance(value, FunctionType) and _is_own_file(value.__code__.co_filename):
        yield from _function_contents(value)
    elif isinstance(value, type) and _is_own(value):
        kept = {key: inner for key, inner in vars(value).items() if callable(inner) or not key.startswith("_")}
        yield from [*kept.items(), (name, value.__bases__)]
    elif hasattr(value, "__wrapped__"):  # cached, compiled or otherwise decorated
        yield name, value.__wrapped__
    elif isinstance(value, ModuleType) or inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        yield name, getattr(value, "__name__", None)
    elif _is_own(type(value)):
        yield from [(name, type(value)), *getattr(value, "__dict__", {}).items()]
    elif hasattr(value, "dist") and hasattr(value, "kwds"):  # a frozen SciPy distribution
        yield name, (getattr(value.dist, "name", None), getattr(value, "args", None), value.kwds)


def _function_contents(function: FunctionType) -> Iterator[tuple[str, Any]]:
    steps = list(_steps(function.__code__))
    yield function.__name__, (tuple(steps), function.__defaults__, function.__kwdefaults__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a variable that has no value yet
            yield name, cell.cell_contents
    attributes = dict.fromkeys(argument for step, argument in steps if step in ("LOAD_ATTR", "LOAD_METHOD"))
    for name in dict.fromkeys(argument for step, argument in steps if step == "LOAD_GLOBAL"):
        value = function.__globals__.get(name)
        yield name, value
        if isinstance(value, ModuleType) and _is_own_file(getattr(value, "__file__", None)):
            yield from ((inner, vars(value)[inner]) for inner in attributes if inner in vars(value))


def _steps(code: CodeType) -> Iterator[tuple[str, Any]]:
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
        elif step.opname == "KW_NAMES" and step.arg is not None:  # which Python 3.11 does not look up
            yield step.opname, code.co_consts[step.arg]
        elif step.opname not in ("NOP", "EXTENDED_ARG"):
            yield step.opname, step.argval


def _is_own(kind: type) -> bool:
    module = inspect.getmodule(kind)
    return kind.__module__ == "__main__" or _is_own_file(getattr(module, "__file__", None))


def _is_own_file(name: str | None) -> bool:
    if name is None or name.startswith("<frozen"):
        return False
    return not ({"site-packages", "dist-packages"} & set(Path(name).parts) or Path(name).is_relative_to(_STANDARD))
