"""Imports the user's function, and builds the objects that a dag-factory file describes."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
import pkgutil
import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any


def load_function(job: Mapping[str, Any]) -> Callable[..., Any]:
    _add_to_path(job["searchPath"])
    module = _import_file(job["file"]) if "file" in job else importlib.import_module(job["module"])
    try:
        function: Callable[..., Any] = functools.reduce(getattr, job["name"].split("."), module)  # type: ignore[assignment]
    except AttributeError:
        import difflib

        near = difflib.get_close_matches(job["name"], dir(module), 1)
        hint = f"; did you mean {near[0]!r}?" if near else "."
        where = os.path.relpath(job["file"]) if "file" in job else job["module"]
        raise ImportError(f"{where} has no function {job['name']!r}{hint}") from None
    if not callable(function):
        raise TypeError(f"{job['name']} is a {type(function).__name__}, not a function.")
    return function


def build_objects(value: Any, object_key: str) -> Any:
    if isinstance(value, list):
        return [build_objects(item, object_key) for item in value]
    if not isinstance(value, dict):
        return value
    fields = {key: build_objects(item, object_key) for key, item in value.items()}
    if object_key not in fields:
        return fields
    return pkgutil.resolve_name(fields["type"])(*fields["args"], **fields["kwargs"])


def _add_to_path(folders: list[str]) -> None:
    """After the standard library, which a `random.py` beside a DAG would break, and before installed packages."""
    packages = (index for index, folder in enumerate(sys.path) if folder.endswith(("site-packages", "dist-packages")))
    standard = sys.path.index(os.path.dirname(os.__file__)) if os.path.dirname(os.__file__) in sys.path else 0
    position = next((index for index in packages if index > standard), len(sys.path))
    sys.path[position:position] = [folder for folder in folders if folder not in sys.path]


def _import_file(path: str) -> ModuleType:
    """Under its real name where it has one, so that relative imports and pickling work."""
    folder, parts = os.path.dirname(path), [os.path.splitext(os.path.basename(path))[0]]
    top = folder
    while os.path.isfile(os.path.join(top, "__init__.py")) and os.path.basename(top).isidentifier():
        top, package = os.path.split(top)
        parts.insert(0, package)
    _add_to_path([folder, top])
    name = ".".join(parts)
    if _origin_of(name) == path:
        return importlib.import_module(name)
    # The name is taken, as `email.py`'s is, or is no module's name at all.
    spec = importlib.util.spec_from_file_location("dagwright_task_" + name.replace(".", "_"), path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python source file.")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _origin_of(name: str) -> str | None:
    try:
        spec = importlib.util.find_spec(name)
    except ModuleNotFoundError as error:
        # Finding a submodule imports its package, whose own faults are the user's to see.
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        return None
    return spec.origin if spec else None
