"""Pendulum's `format` tokens, in English."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime

_STRFTIME = {
    "YYYY": "%Y",
    "YY": "%y",
    "MMMM": "%B",
    "MMM": "%b",
    "MM": "%m",
    "DDDD": "%j",
    "DD": "%d",
    "dddd": "%A",
    "ddd": "%a",
    "HH": "%H",
    "hh": "%I",
    "mm": "%M",
    "ss": "%S",
    "A": "%p",
    "ZZ": "%z",
    "zz": "%Z",
}
_COMPUTED: dict[str, Callable[[datetime], object]] = {
    "Y": lambda time: time.year,
    "Q": lambda time: (time.month + 2) // 3,
    "M": lambda time: time.month,
    "DDD": lambda time: time.timetuple().tm_yday,
    "Do": lambda time: _ordinal(time.day),
    "D": lambda time: time.day,
    "dd": lambda time: time.strftime("%a")[:2],
    "d": lambda time: time.isoweekday() % 7,
    "E": lambda time: time.isoweekday(),
    "H": lambda time: time.hour,
    "h": lambda time: time.hour % 12 or 12,
    "m": lambda time: time.minute,
    "s": lambda time: time.second,
    "Z": lambda time: re.sub(r"\d\d$", r":\g<0>", time.strftime("%z")),
    "z": lambda time: time.tzinfo or "",
    "X": lambda time: int(time.timestamp()),
    "x": lambda time: int(time.timestamp()) * 1000 + time.microsecond // 1000,
}
_TOKEN = re.compile("|".join([r"\[([^[\]]*)\]", "S{1,6}", *sorted([*_STRFTIME, *_COMPUTED], key=len, reverse=True)]))


def format_date(time: datetime, pattern: str) -> str:
    def spell(match: re.Match[str]) -> str:
        token, literal = match.group(0, 1)
        if literal is not None:
            return str(literal)
        if token.startswith("S"):
            return time.strftime("%f")[: len(token)]
        return time.strftime(_STRFTIME[token]) if token in _STRFTIME else str(_COMPUTED[token](time))

    return _TOKEN.sub(spell, pattern)


def _ordinal(day: int) -> str:
    return f"{day}{'th' if 11 <= day <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(day % 10, 'th')}"
