"""The context's times. Airflow gives Pendulum's, so the Pendulum methods that tasks most use are here."""

from __future__ import annotations

import calendar
import datetime
from typing import Any

utc = datetime.timezone.utc
_FLOOR = {"month": 1, "day": 1, "hour": 0, "minute": 0, "second": 0, "microsecond": 0}


class DateTime(datetime.datetime):
    def add(self, years: int = 0, months: int = 0, **units: float) -> DateTime:
        year, month = divmod(self.year * 12 + self.month - 1 + years * 12 + months, 12)
        day = min(self.day, calendar.monthrange(year, month + 1)[1])
        return self.replace(year=year, month=month + 1, day=day) + datetime.timedelta(**units)

    def subtract(self, **units: Any) -> DateTime:
        return self.add(**{unit: -amount for unit, amount in units.items()})

    def start_of(self, unit: str) -> DateTime:
        if unit == "week":
            return self.start_of("day").subtract(days=self.weekday())
        smaller: dict[str, Any] = dict(list(_FLOOR.items())[["year", *_FLOOR].index(unit) :])
        return self.replace(**smaller)

    def end_of(self, unit: str) -> DateTime:
        return self.start_of(unit).add(**{f"{unit}s": 1}).subtract(microseconds=1)

    def in_timezone(self, zone: str | datetime.tzinfo) -> DateTime:
        return self.astimezone(time_zone(zone) if isinstance(zone, str) else zone)

    in_tz = in_timezone

    def to_date_string(self) -> str:
        return self.date().isoformat()

    def to_datetime_string(self) -> str:
        return self.strftime("%Y-%m-%d %H:%M:%S")

    def to_iso8601_string(self) -> str:
        return self.isoformat().replace("+00:00", "Z")

    @property
    def int_timestamp(self) -> int:
        return int(self.timestamp())


def time_zone(name: str) -> datetime.tzinfo:
    import zoneinfo

    return utc if name == "UTC" else zoneinfo.ZoneInfo(name)


def parse(text: str) -> DateTime:
    parsed = DateTime.fromisoformat(text.replace("Z", "+00:00"))
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=utc)


def parse_optional(text: str | None) -> DateTime | None:
    return None if text is None else parse(text)


def utcnow() -> DateTime:
    return DateTime.now(utc)


def make_aware(value: datetime.datetime, timezone: datetime.tzinfo = utc) -> datetime.datetime:
    return value if value.tzinfo else value.replace(tzinfo=timezone)


def ds_add(ds: str, days: int) -> str:
    return (datetime.date.fromisoformat(ds) + datetime.timedelta(days=days)).isoformat()


def ds_format(ds: str, input_format: str, output_format: str) -> str:
    return datetime.datetime.strptime(ds, input_format).strftime(output_format)
