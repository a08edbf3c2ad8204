"""Parts of Airflow that a module of callables tends to import beside them."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any


@dataclass
class PokeReturnValue:
    """A sensor's answer, with the XCom to push when it is done."""

    is_done: bool
    xcom_value: Any = None

    def __bool__(self) -> bool:
        return bool(self.is_done)


class _TaskDecorator:
    """`@task`, `@task(...)` and `@task.branch` leave the function as it is: the DAG file says how it runs."""

    def __call__(self, python_callable: Any = None, **_options: object) -> Any:
        return python_callable or self

    def __getattr__(self, name: str) -> _TaskDecorator:
        if name.startswith("_"):
            raise AttributeError(name)
        return self


task = _TaskDecorator()


class State(str, enum.Enum):
    SCHEDULED = "scheduled"
    QUEUED = "queued"
    RUNNING = "running"
    SUCCESS = "success"
    FAILED = "failed"
    SKIPPED = "skipped"
    UPSTREAM_FAILED = "upstream_failed"
    UP_FOR_RETRY = "up_for_retry"
    UP_FOR_RESCHEDULE = "up_for_reschedule"
    DEFERRED = "deferred"
    REMOVED = "removed"

    def __str__(self) -> str:
        return str(self.value)


class BaseNotifier:
    """A callback as a class. The DAG file's arguments go to its constructor."""

    def notify(self, context: dict[str, Any]) -> None:
        raise NotImplementedError

    def __call__(self, context: dict[str, Any]) -> None:
        self.notify(context)
