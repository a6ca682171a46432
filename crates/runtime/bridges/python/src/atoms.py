"""Single values other than Python's plain numbers and texts, both ways. Loaded when one is first met."""

import datetime
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What every instance of a class is. `atoms.rs` has the same numbers.
VARIOUS, WHOLE, REAL = range(3)
# What one value is. Each comes first in a tuple, before its parts.
MISSING, PLAIN, DECIMAL, DATE, TIME, DURATION = range(6)

MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1)
SECOND = 10**9
DAY = 86_400 * SECOND
# The units of NumPy's times that have a fixed length, in nanoseconds.
UNITS = {
    "W": 7 * DAY,
    "D": DAY,
    "h": 3600 * SECOND,
    "m": 60 * SECOND,
    "s": SECOND,
    "ms": 10**6,
    "us": 1000,
    "ns": 1,
}


def known(module: str, name: str) -> "Any":
    """A class, for `isinstance`. If its module was never imported, it has no instances."""
    return getattr(sys.modules.get(module), name, ())


def sort_of(value: object) -> int:
    """NumPy's numbers are common in long lists, so the bridge remembers this for their classes."""
    if isinstance(value, (float, known("numpy", "floating"))):
        return REAL
    is_whole = isinstance(value, (int, known("numpy", "integer")))
    return WHOLE if is_whole and not isinstance(value, known("numpy", "timedelta64")) else VARIOUS


def is_missing(value: object) -> bool:
    markers = (("pandas", "NA"), ("pandas", "NaT"), ("numpy.ma", "masked"))
    return (
        any(value is getattr(sys.modules.get(module), name, None) for module, name in markers)
        or value is None
    )


def atom_of(value: "Any", wants_number: bool) -> "tuple[object, ...] | None":
    """What a value is, or None if it is no single value that the program could hold."""
    if is_missing(value):
        return (MISSING,)
    if isinstance(value, (known("numpy", "datetime64"), known("numpy", "timedelta64"))):
        return of_numpy_time(value)
    if isinstance(value, bool | int | float | str):
        return PLAIN, value
    if isinstance(value, datetime.datetime):
        return of_datetime(value)
    if isinstance(value, datetime.date):
        return DATE, value.toordinal() - EPOCH.toordinal()
    if isinstance(value, datetime.timedelta):
        return DURATION, nanoseconds_in(value)
    if isinstance(value, known("decimal", "Decimal")):
        return (DECIMAL, str(value)) if value.is_finite() else (PLAIN, float(value))
    if isinstance(value, (datetime.time, known("uuid", "UUID"), known("pandas", "Period"))):
        return PLAIN, str(value)
    if isinstance(value, known("pyarrow", "Scalar")):
        return atom_of(value.as_py(), wants_number)
    if isinstance(value, known("numpy", "bool_")):
        return PLAIN, bool(value)
    if isinstance(value, known("numpy", "ndarray")):
        is_single = value.ndim == 0 or wants_number and value.size == 1
        cell = value[(0,) * value.ndim] if is_single else value
        return None if cell is value and not is_missing(cell) else atom_of(cell, wants_number)
    return of_number(value) if wants_number or sort_of(value) != VARIOUS else None


def of_number(value: "Any") -> "tuple[object, ...] | None":
    # `float` would drop the imaginary part with only a warning.
    if isinstance(value, (complex, known("numpy", "complexfloating"), type)):
        return None
    try:
        return PLAIN, value.__index__()
    except (AttributeError, TypeError):
        return (PLAIN, float(value)) if hasattr(value, "__float__") else None


def nanoseconds_in(length: datetime.timedelta) -> int:
    # Dividing one of pandas' own would round to microseconds, or overflow.
    if hasattr(length, "to_timedelta64"):
        count = length.to_timedelta64()
        return int(count.astype("int64")) * UNITS[sys.modules["numpy"].datetime_data(count.dtype)[0]]
    return length // MICROSECOND * 1000


def of_datetime(value: datetime.datetime) -> "tuple[object, ...]":
    days = datetime.date(value.year, value.month, value.day).toordinal() - EPOCH.toordinal()
    seconds = value.hour * 3600 + value.minute * 60 + value.second
    wall_clock = days * DAY + seconds * SECOND + value.microsecond * 1000 + getattr(value, "nanosecond", 0)
    offset = value.utcoffset()
    if offset is None:
        return TIME, wall_clock, None, None
    # `zoneinfo` and `pytz` each have their own word for a zone's name.
    name = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return TIME, wall_clock - nanoseconds_in(offset), int(offset.total_seconds()), name


def of_numpy_time(value: "Any") -> "tuple[object, ...] | None":
    import numpy

    if numpy.isnat(value):
        return (MISSING,)
    is_instant = value.dtype.kind == "M"
    if is_instant and numpy.datetime_data(value.dtype)[0] in ("Y", "M"):
        value = value.astype("datetime64[D]")
    unit, step = numpy.datetime_data(value.dtype)
    if unit not in UNITS:
        return None
    nanoseconds = int(value.astype("int64")) * step * UNITS[unit]
    if not is_instant:
        return DURATION, nanoseconds
    return (DATE, nanoseconds // DAY) if UNITS[unit] >= DAY else (TIME, nanoseconds, None, None)


# Each of these gives a text instead, which says why, if Python has no such value.


def make_date(days: int) -> object:
    try:
        return datetime.date.fromordinal(days + EPOCH.toordinal())
    except ValueError:
        return "its years run from 1 to 9999"


def make_time(nanoseconds: int, zone: str, offset: int) -> object:
    try:
        value = EPOCH + nanoseconds // 1000 * MICROSECOND
        if zone:
            value = value.replace(tzinfo=datetime.timezone.utc).astimezone(zone_of(zone, offset))
    except OverflowError:
        return "its years run from 1 to 9999"
    if nanoseconds % 1000 == 0:
        return value
    return with_pandas(lambda pandas: pandas.Timestamp(nanoseconds, unit="ns", tz=value.tzinfo))


def zone_of(name: str, offset: int) -> datetime.tzinfo:
    if name != "UTC" and name[0] not in "+-":
        import zoneinfo

        try:
            return zoneinfo.ZoneInfo(name)
        except zoneinfo.ZoneInfoNotFoundError:
            return datetime.timezone(datetime.timedelta(seconds=offset), name)
    return datetime.timezone(datetime.timedelta(seconds=offset))


def make_duration(nanoseconds: int) -> object:
    if nanoseconds % 1000 == 0:
        return nanoseconds // 1000 * MICROSECOND
    return with_pandas(lambda pandas: pandas.Timedelta(nanoseconds, unit="ns"))


def with_pandas(make: "Any") -> object:
    try:
        return make(__import__("pandas"))
    except ImportError:
        return "it has nanoseconds, which need pandas"
    except (OverflowError, ValueError):
        return "it has nanoseconds, and lies beyond the range that pandas has for those"


def make_decimal(digits: str) -> object:
    return __import__("decimal").Decimal(digits)
