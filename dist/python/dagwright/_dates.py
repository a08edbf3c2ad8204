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
        moved = self.replace(year=year, month=month + 1, day=day)
        if years or months or units.get("weeks") or units.get("days") or self.tzinfo is None:
            return moved + datetime.timedelta(**units)
        # Hours are elapsed time, also across a change of daylight saving.
        return (moved.astimezone(utc) + datetime.timedelta(**units)).astimezone(self.tzinfo)

    def subtract(self, **units: Any) -> DateTime:
        return self.add(**{unit: -amount for unit, amount in units.items()})

    def start_of(self, unit: str) -> DateTime:
        if unit == "week":
            return self.start_of("day").subtract(days=self.weekday())
        smaller: dict[str, Any] = dict(list(_FLOOR.items())[["year", *_FLOOR].index(unit) :])
        return self.replace(**smaller)

    def end_of(self, unit: str) -> DateTime:
        return self.start_of(unit).add(**{f"{unit}s": 1}).subtract(microseconds=1)

    def first_of(self, unit: str) -> DateTime:
        return self.start_of(unit)

    def last_of(self, unit: str) -> DateTime:
        return self.end_of(unit).start_of("day")

    def next(self, day_of_week: int | None = None) -> DateTime:
        days = 0 if day_of_week is None else (day_of_week - self.weekday()) % 7
        return self.start_of("day").add(days=days or 7)

    def previous(self, day_of_week: int | None = None) -> DateTime:
        days = 0 if day_of_week is None else (self.weekday() - day_of_week) % 7
        return self.start_of("day").subtract(days=days or 7)

    def set(self, **fields: Any) -> DateTime:
        return self.replace(**fields)

    def at(self, hour: int, minute: int = 0, second: int = 0, microsecond: int = 0) -> DateTime:
        return self.replace(hour=hour, minute=minute, second=second, microsecond=microsecond)

    def naive(self) -> DateTime:
        return self.replace(tzinfo=None)

    def is_leap_year(self) -> bool:
        return calendar.isleap(self.year)

    def format(self, pattern: str) -> str:
        from dagwright._date_format import format_date

        return format_date(self, pattern)

    def in_timezone(self, zone: str | datetime.tzinfo) -> DateTime:
        return self.astimezone(time_zone(zone) if isinstance(zone, str) else zone)

    in_tz = in_timezone

    def to_date_string(self) -> str:
        return self.date().isoformat()

    def to_time_string(self) -> str:
        return self.strftime("%H:%M:%S")

    def to_rfc3339_string(self) -> str:
        return self.isoformat()

    def to_datetime_string(self) -> str:
        return self.strftime("%Y-%m-%d %H:%M:%S")

    def to_iso8601_string(self) -> str:
        return self.isoformat().replace("+00:00", "Z")

    @property
    def int_timestamp(self) -> int:
        return int(self.timestamp())

    @property
    def day_of_week(self) -> int:
        return self.weekday()

    @property
    def day_of_year(self) -> int:
        return self.timetuple().tm_yday

    @property
    def week_of_year(self) -> int:
        return self.isocalendar()[1]

    @property
    def days_in_month(self) -> int:
        return calendar.monthrange(self.year, self.month)[1]

    @property
    def quarter(self) -> int:
        return (self.month + 2) // 3

    @property
    def timezone_name(self) -> str | None:
        return None if self.tzinfo is None else str(self.tzinfo)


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


def make_naive(value: datetime.datetime, timezone: datetime.tzinfo = utc) -> datetime.datetime:
    return value.astimezone(timezone).replace(tzinfo=None)


def is_naive(value: datetime.datetime) -> bool:
    return value.utcoffset() is None


def is_localized(value: datetime.datetime) -> bool:
    return not is_naive(value)


def convert_to_utc(value: datetime.datetime) -> datetime.datetime:
    return make_aware(value).astimezone(utc)


def aware_datetime(*fields: Any, **named: Any) -> datetime.datetime:
    return make_aware(datetime.datetime(*fields, **named))


def ds_add(ds: str, days: int) -> str:
    return (datetime.date.fromisoformat(ds) + datetime.timedelta(days=days)).isoformat()


def ds_format(ds: str, input_format: str, output_format: str) -> str:
    return datetime.datetime.strptime(ds, input_format).strftime(output_format)
