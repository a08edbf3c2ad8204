"""Parts of Airflow that a module of callables tends to import beside them."""

from __future__ import annotations

import logging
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


class LoggingMixin:
    @property
    def log(self) -> logging.Logger:
        return logging.getLogger(getattr(self, "_logger_name", None) or type(self).__name__)


class BaseNotifier(LoggingMixin):
    """A callback as a class. The DAG file's arguments go to its constructor."""

    def notify(self, context: dict[str, Any]) -> None:
        raise NotImplementedError

    def __call__(self, context: dict[str, Any]) -> None:
        self.notify(context)
