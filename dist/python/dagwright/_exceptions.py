"""Airflow's exceptions. Every class here is importable from `airflow.exceptions`."""

import builtins
import re


class AirflowException(Exception):
    """Fails the try, like any other exception."""


class AirflowSkipException(AirflowException):
    """Skips the task."""


class AirflowFailException(AirflowException):
    """Fails the task with no further retry."""


class AirflowSensorTimeout(AirflowException):
    """Fails a sensor with no further retry."""


class AirflowNotFoundException(AirflowException):
    """The connection does not exist."""


class AirflowRuntimeError(Exception):
    """The variable does not exist."""


class AirflowBadRequest(AirflowException):
    pass


class AirflowConfigException(AirflowException):
    pass


class AirflowTaskTimeout(BaseException):
    """Raised inside a task that timed out or was cancelled. `except Exception` does not swallow it."""


def rebuild(error: str) -> BaseException:
    """For a callback, which has only the text of its task's error: an exception of the same name and message."""
    match = re.fullmatch(r"([A-Z]\w*)(?:: (.*))?", error, re.DOTALL)
    if not match:
        return AirflowException(error)
    name, message = match[1], match[2] or ""
    known = globals().get(name) or getattr(builtins, name, None)
    base = known if isinstance(known, type) and issubclass(known, BaseException) else Exception
    # A subclass, because some take other arguments and `KeyError` would quote its message again.
    plain = {"__init__": BaseException.__init__, "__str__": BaseException.__str__}
    rebuilt: BaseException = type(name, (Exception if name.endswith("Group") else base,), plain)(message)
    return rebuilt
