"""Airflow's exceptions. Every public name here is importable from `airflow.exceptions`."""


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


class AirflowBadRequest(AirflowException):
    pass


class AirflowConfigException(AirflowException):
    pass


class AirflowTaskTimeout(BaseException):
    """Raised inside a task that timed out or was cancelled. `except Exception` does not swallow it."""
