"""Sends requests to the supervisor. Each has a connection of its own, so threads and forks are safe."""

from __future__ import annotations

import functools
import json
import os
import socket
from typing import Any

from dagwright._exceptions import AirflowException

NOT_FOUND = 404
TOO_LARGE = 413


class RequestError(AirflowException):
    """The supervisor refused. `status` is as in HTTP: 403 for what is not granted, 404 for what is absent."""

    def __init__(self, message: str, status: int = 500) -> None:
        super().__init__(message)
        self.status = status


def request(kind: str, /, **fields: object) -> Any:
    # Read each time, because the supervisor renews the token in place.
    with open(_endpoint_file(), encoding="utf-8") as file:
        endpoint = json.load(file)
    envelope = {"token": endpoint["token"], "message": {"type": kind, **fields}}
    line = json.dumps(envelope, ensure_ascii=False, allow_nan=False, separators=(",", ":")) + "\n"
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(None)
        connection.connect(endpoint["socket"])
        # A lone surrogate becomes the escape that JSON has for it.
        connection.sendall(line.encode("utf-8", "backslashreplace"))
        with connection.makefile("rb") as answer:
            response = json.loads(answer.readline())
    if "error" in response:
        raise RequestError(response["error"], response["status"])
    return response["body"]


@functools.cache
def _endpoint_file() -> str:
    """Remembered, in case the task clears its environment."""
    if "DAGWRIGHT_ENDPOINT" not in os.environ:
        raise AirflowException("This works only inside a function that Dagwright calls.")
    return os.environ["DAGWRIGHT_ENDPOINT"]
