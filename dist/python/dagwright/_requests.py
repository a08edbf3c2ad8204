"""What a task can ask for that Airflow has no class for."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

from dagwright._client import request
from dagwright._dates import make_aware
from dagwright._json import to_json


def publish_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Uploads a file or folder. Return or push the handle: a task that takes it as an argument gets a path."""
    return dict(request("publish_file", path=os.path.abspath(path)))


def fetch_file(handle: Mapping[str, Any]) -> str:
    """The path of a copy of a published file or folder, which lasts until the try ends."""
    return str(request("fetch_file", handle=handle))


def mask_secret(secret: object, name: str | None = None) -> None:
    """Hides the text, or every text in a list or dict, in the log from now on."""
    if isinstance(secret, str):
        request("mask_secret", secret=secret)
    elif isinstance(secret, Iterable):
        for item in secret.values() if isinstance(secret, Mapping) else secret:
            mask_secret(item, name)


def trigger_dag(
    dag_id: str,
    *,
    conf: Mapping[str, Any] | None = None,
    run_id: str | None = None,
    logical_date: datetime.datetime | None = None,
) -> None:
    """Asks the scheduler for a run. It is created after this task has been reported."""
    date = logical_date and make_aware(logical_date).isoformat()
    request("trigger_dag", dag_id=dag_id, conf=to_json(conf, "conf"), run_id=run_id, logical_date=date)


def clear_tasks(*task_ids: str, downstream: bool = False, dag_id: str | None = None, run_id: str | None = None) -> None:
    request("clear_tasks", task_ids=task_ids, downstream=downstream, dag_id=dag_id, run_id=run_id)


def fail_task(task_id: str, *, dag_id: str | None = None, run_id: str | None = None) -> None:
    request("fail_task", task_id=task_id, dag_id=dag_id, run_id=run_id)


def human_requests() -> list[dict[str, Any]]:
    """This run's requests for human input, with the answers so far."""
    return list(request("get_human_requests"))
