"""Ends a forked task process.

Python's own shutdown takes apart everything that the warm interpreter loaded, which costs more than a short task
does. It is skipped when the task has left nothing for it to finish.
"""

from __future__ import annotations

import atexit
import gc
import io
import sys
import threading
from collections.abc import Set
from typing import NoReturn

from dagwright._forking import leave

# A task that made more than this was not short, and looking through them would save nothing.
_MAX_OBJECTS = 20_000


def exit_process(code: int, preloaded: Set[str]) -> NoReturn:
    if threading.active_count() == 1 and not _loaded_native_code(preloaded):
        atexit._run_exitfuncs()
        if not _holds_finalisers():
            for stream in (sys.stdout, sys.stderr):
                if not stream.closed:
                    stream.flush()
            leave(code, known_threads=1)
    sys.exit(code)


def _loaded_native_code(preloaded: Set[str]) -> bool:
    """Native code from outside the standard library may have buffers and exit handlers of its own."""
    specs = (getattr(sys.modules[name], "__spec__", None) for name in sys.modules.keys() - preloaded)
    origins = (str(getattr(spec, "origin", "")) for spec in specs)
    return "ctypes" in sys.modules or any(path.endswith(".so") and "lib-dynload" not in path for path in origins)


def _holds_finalisers() -> bool:
    """Such as a file that was never closed. What the warm interpreter made is frozen, and not listed."""
    objects = gc.get_objects()
    if len(objects) > _MAX_OBJECTS or sys.stdout is not sys.__stdout__ or sys.stderr is not sys.__stderr__:
        return True
    return any(hasattr(type(each), "__del__") and not _is_settled_stream(each) for each in objects)


def _is_settled_stream(candidate: object) -> bool:
    try:
        return isinstance(candidate, io.IOBase) and (candidate.closed or candidate.fileno() in (1, 2))
    except (OSError, ValueError):
        return False
