"""Users' times and spans as stored numbers, and exact arithmetic on those."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from nx_dynbc.typing import Number, Numbers

Kind: TypeAlias = Literal["number", "service", "date", "datetime"]

DAY = 86_400

_PER_SECOND = {"us": 10**6, "ns": 10**9}
_UNIX_HINT = "; if they are Unix times, read them with time_unit='s'"
_SPAN_UNITS = {"D": 86_400, "h": 3600, "min": 60}
_TIME_OF_DAY = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_MOST_DIGITS = 9


@dataclass(frozen=True)
class Clock:
    """How a graph keeps time.

    Numbers are stored as they are. Dates and datetimes are whole ``unit``s since 1970, in UTC if
    they have a ``zone``. ``service`` times are seconds of a timetable's day.
    """

    kind: Kind = "number"
    unit: str = "us"
    zone: dt.tzinfo | None = None

    @property
    def is_calendar(self) -> bool:
        return self.kind in ("date", "datetime")

    @property
    def per_second(self) -> int:
        """Stored units in one of the units that costs and delays are given in."""
        return _PER_SECOND[self.unit] if self.is_calendar else 1

    @property
    def day(self) -> int:
        return DAY * self.per_second

    def point(self, value: object, name: str) -> Number:
        """A user's time as a stored number."""
        if self.is_calendar:
            return self._instant(value, name)
        if self.kind == "service":
            if isinstance(value, dt.time):
                value = value.isoformat("seconds")
            if isinstance(value, str) and (match := _TIME_OF_DAY.fullmatch(value.strip())):
                hours, minutes, seconds = (int(part or 0) for part in match.groups())
                return 3600 * hours + 60 * minutes + seconds
            if isinstance(value, dt.timedelta):
                return self.span(value, name)
        number = _as_number(value)
        if number is None or not math.isfinite(number):
            wanted = "seconds or text such as '08:00'"
            if self.kind == "number":
                wanted = "a number" + _UNIX_HINT * isinstance(value, str | dt.date)
            raise ValueError(f"{name}={value!r} is not like this graph's times; give {wanted}")
        return number

    def span(self, value: object, name: str, *, positive: bool = False) -> Number:
        """A user's length of time as a stored number. For dates, a bare number is seconds."""
        number = _as_number(value)
        if number is not None:
            number = _tidy(round(number * self.per_second, 3)) if self.is_calendar else number
        elif self.kind == "number":
            raise ValueError(
                f"{name}={value!r} must be a number, as this graph's times are{_UNIX_HINT}"
            )
        else:
            number = self._timedelta(value, name)
        if not (0 < number < math.inf if positive else number >= 0):
            wanted = "above 0 and finite" if positive else "0 or more"
            raise ValueError(f"{name}={value!r} must be {wanted}")
        if positive and self.is_calendar and number < 1:
            raise ValueError(f"{name}={value!r} must be at least this graph's unit, 1{self.unit}")
        return number

    def index(self, stored: Numbers) -> pd.Index:
        """Stored numbers as the user's own times."""
        if not self.is_calendar:
            return pd.Index(stored, name="time")
        stamps = pd.DatetimeIndex(stored.astype(np.int64).view(f"M8[{self.unit}]"), name="time")
        if self.kind == "date" and stamps.is_normalized:
            return pd.Index(stamps.date, name="time")
        return stamps if self.zone is None else stamps.tz_localize("UTC").tz_convert(self.zone)

    def label(self, stored: Number | np.number) -> Any:
        """One stored number as the user's own time."""
        return self.index(np.array([stored])).tolist()[0]

    def spans(self, stored: Numbers) -> pd.Index:
        """Stored lengths of time as numbers, or for dates as timedeltas."""
        if not self.is_calendar:
            return pd.Index(stored)
        return pd.to_timedelta(stored, unit=self.unit)

    def name_span(self, stored: Number) -> str:
        """A stored length of time as a user would write it, such as "20s"."""
        if self.kind == "number":
            return f"{stored:.12g}"
        seconds = stored / self.per_second
        unit = next((name for name, size in _SPAN_UNITS.items() if seconds % size == 0), "s")
        return f"{seconds / _SPAN_UNITS.get(unit, 1):.12g}{unit}"

    def _instant(self, value: object, name: str) -> Number:
        try:
            if not isinstance(value, str | dt.date | np.datetime64):
                raise ValueError
            if (stamp := pd.Timestamp(value)) is pd.NaT:
                raise ValueError
            coarse = stamp.as_unit(self.unit)
        except ValueError:
            raise ValueError(
                f"{name}={value!r} is not like this graph's times; give a date, a datetime or "
                "text such as '2024-05-31 08:00'"
            ) from None
        if coarse != stamp:
            raise ValueError(f"{name}={value!r} is finer than this graph's microseconds; round it")
        if stamp.tzinfo is not None and self.zone is None:
            raise ValueError(f"{name}={value!r} has a time zone and this graph's times have none")
        if stamp.tzinfo is None and self.zone is not None:
            coarse = coarse.tz_localize(self.zone, ambiguous="NaT", nonexistent="NaT")
            if coarse is pd.NaT:
                raise ValueError(
                    f"{name}={value!r} falls in a change of the clocks; give its UTC offset"
                )
        return int(coarse.asm8.view(np.int64))

    def _timedelta(self, value: object, name: str) -> Number:
        try:
            if not isinstance(value, str | dt.timedelta | np.timedelta64):
                raise ValueError
            if isinstance(value, str):
                if not re.search(r"[A-Za-z]|:.*:", value):  # pandas would read "10" as nanoseconds
                    raise ValueError
                if value.endswith("MS"):  # pandas' "month start", which Timedelta reads as ms
                    raise ValueError
                value = re.sub(r"(?<=[\d ])[dw]\b", lambda unit: unit[0].upper(), value)
                value = value if re.search(r"\d", value) else f"1{value}"
            if (delta := pd.Timedelta(value)) is pd.NaT:
                raise ValueError
            nanoseconds = int(delta.asm8.view(np.int64)) * int(
                np.timedelta64(1, delta.unit) // np.timedelta64(1, "ns")
            )
        except (ValueError, AttributeError):
            raise ValueError(
                f"{name}={value!r} is not a length of time; give seconds, a timedelta or text "
                "such as '10min' or '30D' (months and years have no fixed length)"
            ) from None
        whole, rest = divmod(nanoseconds * self.per_second, 10**9)
        return whole + rest / 10**9 if rest else whole


def _as_number(value: object) -> Number | None:
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        return None
    return int(value) if isinstance(value, Integral) else float(value)


def _tidy(number: Number) -> Number:
    return int(number) if math.isfinite(number) and number == int(number) else number


def clock_time(time: float, seconds: bool = False) -> str:
    """Such as "07:05" or "25:30:15". Seconds are shown if there are any, or if asked for."""
    minutes, rest = divmod(abs(int(time)), 60)
    text = f"{'-' if time < 0 else ''}{minutes // 60:02}:{minutes % 60:02}"
    fraction = f"{abs(time) % 1:.6f}".rstrip("0.")[1:]
    return f"{text}:{rest:02}{fraction}" if seconds or rest or fraction else text


def service_span(first: float, last: float) -> str:
    return f"from {clock_time(first // 60 * 60)} to {clock_time(last // 60 * 60)}"


@dataclass(frozen=True)
class Ruler:
    """One whole tick that measures all of a call's times and spans.

    ``ticks = (time * 10**digits - origin) / tick``

    Floats that are short decimals are read as written, so 0.1 + 0.2 meets 0.3. With other floats
    there is no common tick: ``digits`` is None, and the arithmetic is float64.
    """

    digits: int | None
    origin: int = 0
    tick: int = 1

    @classmethod
    def fit(
        cls, points: Iterable[ArrayLike | None], spans: Iterable[ArrayLike | None] = ()
    ) -> "Ruler":
        times, lengths = (
            [np.atleast_1d(x) for x in group if x is not None and np.size(x)]
            for group in (points, spans)
        )
        digits = decimal_digits(times + lengths)
        if digits is None:
            whole = times and all(array.dtype.kind == "i" for array in times)
            return cls(None, min(int(array.min()) for array in times) if whole else 0)
        low = min((_scale_one(array.min(), digits) for array in times), default=0)
        high = max((_scale_one(array.max(), digits) for array in times), default=0)
        longest = max((_scale_one(array.max(), digits) for array in lengths), default=0)
        if high - low + longest >= 2**63:
            raise ValueError(
                "the times and spans cover more than 2**63 of their finest unit; round them to a "
                "coarser one"
            )
        fine = cls(digits, low)
        measured = [*map(fine.points, times), *map(fine.spans, lengths)]
        tick = math.gcd(*(int(np.gcd.reduce(array)) for array in measured))
        return cls(digits, low, tick or 1)

    @property
    def unit(self) -> float:
        """The length of one tick."""
        return self.tick / 10 ** (self.digits or 0)

    @overload
    def points(self, times: Number) -> Number: ...
    @overload
    def points(self, times: Numbers) -> Numbers: ...
    def points(self, times: Number | Numbers) -> Number | Numbers:
        if self.digits is None:
            return (np.asarray(times) - self.origin).astype(np.float64)
        # Both sides may wrap round in 64 bits; their difference is known to fit.
        origin = (self.origin + 2**63) % 2**64 - 2**63
        return np.subtract(scale_decimals(times, self.digits), origin) // self.tick

    @overload
    def spans(self, lengths: Number) -> Number: ...
    @overload
    def spans(self, lengths: Numbers) -> Numbers: ...
    def spans(self, lengths: Number | Numbers) -> Number | Numbers:
        if self.digits is None:
            return np.asarray(lengths, np.float64)[()]
        return scale_decimals(lengths, self.digits) // self.tick

    def later(self, ticks: Numbers, lengths: Numbers) -> Numbers:
        """``ticks + spans(lengths)``. Two decimals add as written, even among other floats."""
        spans = self.spans(lengths)
        sums: NDArray[Any] = ticks + spans
        for scale in (1e3, 1e6, 1e9) if self.digits is None else ():
            a, b = np.rint(ticks * scale), np.rint(spans * scale)
            written = (a / scale == ticks) & (b / scale == spans) & (abs(a) + b < 2**53)
            sums = np.where(written, (a + b) / scale, sums)
        return sums

    def at_most(self, limit: float) -> Number:
        """The most ticks within a limit that the ruler need not have been fitted to."""
        if self.digits is None:
            return float(limit)
        return min(Fraction(str(limit)) * 10**self.digits // self.tick, 2**63 - 1)

    def restore(self, ticks: Numbers) -> Numbers:
        if not self.digits:
            return ticks * self.tick + self.origin
        return (ticks * self.tick + float(self.origin)) / 10**self.digits


def decimal_digits(arrays: Iterable[Numbers]) -> int | None:
    """The fewest decimal places that hold every value exactly, if there are such."""
    floats = [array for array in arrays if array.dtype.kind == "f" and array.size]
    largest = max((float(abs(array).max()) for array in floats), default=0)
    for digits in range(_MOST_DIGITS + 1):
        scale = 10.0**digits
        if largest * scale >= 2**53:
            break
        if all(np.array_equal(np.rint(array * scale) / scale, array) for array in floats):
            return digits
    return None


def scale_decimals(values: ArrayLike, digits: int) -> NDArray[np.int64]:
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return np.rint(array * 10.0**digits).astype(np.int64)
    return np.multiply(array, 10**digits, dtype=np.int64) if digits else array


def _scale_one(value: ArrayLike, digits: int) -> int:
    return round(np.asarray(value).item() * 10**digits)


def as_written(result: NDArray[Any], *operands: Numbers) -> Numbers:
    """A sum or a difference of decimals, without the error of floats."""
    digits = decimal_digits(operands)
    return result if digits is None else result.round(digits)
