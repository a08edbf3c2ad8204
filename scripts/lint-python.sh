#!/usr/bin/env bash
# Lints and type-checks the Python SDK. It installs its two tools under .cache/ on first use.
set -euo pipefail

tools=(ruff==0.17.8 mypy==2.5.0)
venv=".cache/python-lint"

if [[ "$(cat "$venv/tools" 2>/dev/null)" != "${tools[*]}" ]]; then
  python3 -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check "${tools[@]}"
  echo "${tools[*]}" >"$venv/tools"
fi
"$venv/bin/ruff" check
"$venv/bin/ruff" format --check
"$venv/bin/mypy"
