"""Keeps one package compiled, in a folder of its own. Compiling the SDK is half of a warm interpreter's start.

Python's own cache would litter the installation, or with a prefix would compile the standard library again.
"""

from __future__ import annotations

import contextlib
import marshal
import os
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import source_hash
from types import CodeType

_HASH_BYTES = 8


def keep(package: str, folder: str) -> None:
    class Loader(SourceFileLoader):
        def get_code(self, _name: str, /) -> CodeType:
            return _compiled(self.path, self.get_data(self.path), folder)

    sys.path_importer_cache[package] = FileFinder(package, (Loader, [".py"]))


def _compiled(path: str, source: bytes, folder: str) -> CodeType:
    # The hash differs between versions of Python.
    salt = source_hash(b"%d %s %s" % (sys.flags.optimize, os.fsencode(path), source))
    file = os.path.join(folder, f"{os.path.basename(path)}.{sys.implementation.cache_tag}")
    with contextlib.suppress(OSError), open(file, "rb") as kept:
        check, data = kept.read(_HASH_BYTES), kept.read()
        if check == source_hash(salt + data):
            code: CodeType = marshal.loads(data)
            return code
    code = compile(source, path, "exec", dont_inherit=True)
    data = marshal.dumps(code)
    # One that is read half written fails the check.
    with contextlib.suppress(OSError):
        os.makedirs(folder, exist_ok=True)
        with open(file, "wb") as fresh:
            fresh.write(source_hash(salt + data) + data)
    return code
