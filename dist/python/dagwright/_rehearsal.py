"""What a process does while it waits for its task.

Half of a short task's time goes to copying the pages of the warm interpreter that it touches. So the next process
goes through the same motions beforehand, where that has no other effect.
"""

from __future__ import annotations

import collections
import importlib.machinery
import io
import json
import logging
import os
import socket
from typing import Any

from dagwright import _context
from dagwright._calling import call_task
from dagwright._json import to_json

_TIME = "2000-01-01T00:00:00+00:00"
_GIVEN: dict[str, Any] = {
    "logical_date": _TIME,
    "run_type": "manual",
    "state": "running",
    "settings": {"task": {"seconds": {"retry_delay": 1}}},
    "upstream_task_ids": [],
    "downstream_task_ids": [],
    "inlets": [],
    "outlets": [],
    "triggering_asset_events": [],
}


def rehearse() -> None:
    with open(os.devnull, encoding="utf-8") as file:
        file.read()
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb"):
        given = json.loads(json.dumps(_GIVEN, ensure_ascii=False).encode())
    logging.StreamHandler(io.StringIO()).setFormatter(logging.Formatter("%(message)s"))
    importlib.machinery.FileFinder(os.path.dirname(__file__)).find_spec("absent")
    compile('def task(): return ""', "<rehearsal>", "exec")
    context = _context.enter_context(collections.defaultdict(type(None), given), None)
    try:
        to_json(call_task(lambda ds: ds, [], {}, context, {"wantsResult": False}), "")
    finally:
        context.clear()
