"""Rewrites the results in jinja-cases.json with what Jinja2 itself gives. Null stands for an error.

To add a case, add its template to that file and run this with jinja2, pendulum and apache-airflow-task-sdk installed.
"""

import copy
import json
from pathlib import Path
from typing import Any, Optional

import dateutil.parser
import dateutil.relativedelta
import dateutil.tz  # noqa: F401
import pendulum
from airflow.sdk.definitions._internal.templater import FILTERS
from airflow.sdk.execution_time import macros
from jinja2 import StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

FILE = Path(__file__).with_name("jinja-cases.json")


def render(source: str, given: dict[str, Any]) -> Optional[str]:
    environment = SandboxedEnvironment(undefined=StrictUndefined, extensions=["jinja2.ext.do"])
    environment.filters.update(FILTERS)
    times = {name: pendulum.parse(text).in_tz("UTC") for name, text in given["times"].items()}
    dates = {name: write(times["logical_date"]) for name, write in FILTERS.items()}
    try:
        return environment.from_string(source).render(macros=macros, **times, **dates, **copy.deepcopy(given["names"]))
    except Exception:
        return None


recorded = json.loads(FILE.read_text())
recorded["cases"] = [[source, render(source, recorded)] for source, *_ in recorded["cases"]]
FILE.write_text(json.dumps(recorded, ensure_ascii=False) + "\n")
