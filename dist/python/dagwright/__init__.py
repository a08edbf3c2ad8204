"""What Python task code imports. The same names answer to Airflow's import paths."""

from dagwright._assets import Asset, AssetAlias, Metadata
from dagwright._client import RequestError
from dagwright._context import Context, get_current_context
from dagwright._exceptions import (
    AirflowException,
    AirflowFailException,
    AirflowNotFoundException,
    AirflowSkipException,
)
from dagwright._requests import (
    clear_tasks,
    fail_task,
    fetch_file,
    human_requests,
    mask_secret,
    publish_file,
    trigger_dag,
)
from dagwright._secrets import BaseHook, Connection, Variable
from dagwright._taskflow import PokeReturnValue

__all__ = [
    "AirflowException",
    "AirflowFailException",
    "AirflowNotFoundException",
    "AirflowSkipException",
    "Asset",
    "AssetAlias",
    "BaseHook",
    "Connection",
    "Context",
    "Metadata",
    "PokeReturnValue",
    "RequestError",
    "Variable",
    "clear_tasks",
    "fail_task",
    "fetch_file",
    "get_current_context",
    "human_requests",
    "mask_secret",
    "publish_file",
    "trigger_dag",
]
