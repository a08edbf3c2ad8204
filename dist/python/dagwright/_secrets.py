"""Connections and variables."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlencode

from dagwright._client import NOT_FOUND, RequestError, request
from dagwright._exceptions import AirflowNotFoundException, AirflowRuntimeError
from dagwright._taskflow import LoggingMixin

_UNSET: Any = object()


class VariableNotFound(AirflowNotFoundException, AirflowRuntimeError, KeyError):
    """Airflow 3 raises AirflowRuntimeError, and Airflow 2 KeyError."""

    def __str__(self) -> str:
        return str(self.args[0])


class Variable:
    @staticmethod
    def get(key: str, default: Any = _UNSET, deserialize_json: bool = False, *, default_var: Any = _UNSET) -> Any:
        fallback = default_var if default is _UNSET else default
        try:
            text = request("get_variable", key=key, optional=fallback is not _UNSET)
        except RequestError as error:
            if error.status == NOT_FOUND:
                raise VariableNotFound(str(error)) from None
            raise
        if text is None:
            return fallback
        return json.loads(text) if deserialize_json else text

    @staticmethod
    def set(key: str, value: Any, description: str | None = None, serialize_json: bool = False) -> None:
        request("set_variable", key=key, value=json.dumps(value) if serialize_json else str(value))

    @staticmethod
    def update(key: str, value: Any, serialize_json: bool = False) -> None:
        Variable.get(key)
        Variable.set(key, value, serialize_json=serialize_json)

    @staticmethod
    def setdefault(key: str, default: Any, description: str | None = None, deserialize_json: bool = False) -> Any:
        value = Variable.get(key, None, deserialize_json)
        if value is not None:
            return value
        Variable.set(key, default, description, deserialize_json)
        return default

    @staticmethod
    def delete(key: str) -> None:
        request("delete_variable", key=key)


@dataclass
class Connection:
    conn_id: str
    conn_type: str | None = None
    description: str | None = None
    host: str | None = None
    schema: str | None = None
    login: str | None = None
    password: str | None = field(default=None, repr=False)
    port: int | None = None
    extra: str | None = field(default=None, repr=False)

    @classmethod
    def get(cls, conn_id: str) -> Connection:
        try:
            fields = request("get_connection", conn_id=conn_id)
        except RequestError as error:
            if error.status == NOT_FOUND:
                raise AirflowNotFoundException(str(error)) from None
            raise
        del fields["uri"]
        return cls(**{**fields, "extra": json.dumps(fields["extra"]) if fields["extra"] else None})

    @classmethod
    def get_connection_from_secrets(cls, conn_id: str) -> Connection:
        return cls.get(conn_id)

    @property
    def extra_dejson(self) -> dict[str, Any]:
        return dict(json.loads(self.extra or "{}"))

    def get_extra_dejson(self) -> dict[str, Any]:
        return self.extra_dejson

    def get_password(self) -> str | None:
        return self.password

    def as_json(self) -> str:
        names = ("conn_type", "description", "host", "login", "password", "schema", "port")
        fields = {**{name: getattr(self, name) for name in names}, "extra": self.extra_dejson or None}
        return json.dumps({name: value for name, value in fields.items() if value is not None})

    def get_uri(self) -> str:
        """Built from the fields, because code often changes `schema` or `conn_type` first."""
        scheme = f"{self.conn_type.lower().replace('_', '-')}:" if self.conn_type else ""
        protocol, separator, host = (self.host or "").rpartition("://")
        user = quote(self.login or "", safe="") + (f":{quote(self.password, safe='')}" if self.password else "")
        address = quote(host, safe="") + (f":{self.port}" if self.port else "")
        extra = self.extra_dejson
        is_flat = all(isinstance(value, str) for value in extra.values())
        query = urlencode(extra if is_flat else {"__extra__": self.extra})
        path = f"/{quote(self.schema or '', safe='')}" if self.schema or query else ""
        return f"{scheme}//{protocol}{separator}{user}{user and '@'}{address}{path}{query and '?'}{query}"


class BaseHook(LoggingMixin):
    """A base for a team's own hooks. Airflow's provider hooks are not included."""

    def __init__(self, logger_name: str | None = None) -> None:
        self._logger_name = logger_name

    @classmethod
    def get_connection(cls, conn_id: str) -> Connection:
        return Connection.get(conn_id)
