"""Times of a service day as they are printed, and warnings for hours that a feed does not cover."""

import math

from nx_dynbc.graph.clock import DAY
from nx_dynbc.graph.contents import Contents
from nx_dynbc.notices import counted, warn
from nx_dynbc.typing import Number

_WAIT = 3600  # riders may start this long before the first ride without a warning
_NIGHT = 4 * 3600  # start times up to 28:00 still belong to the last day's night service


def clock_time(time: float, seconds: bool = False) -> str:
    """Such as "07:05" or "25:30:15". Seconds are shown if there are any, or if asked for."""
    minutes, rest = divmod(abs(int(time)), 60)
    text = f"{'-' if time < 0 else ''}{minutes // 60:02}:{minutes % 60:02}"
    fraction = f"{abs(time) % 1:.6f}".rstrip("0.")[1:]
    return f"{text}:{rest:02}{fraction}" if seconds or rest or fraction else text


def service_span(first: float, last: float) -> str:
    return f"from {clock_time(first // 60 * 60)} to {clock_time(last // 60 * 60)}"


def whole_service(contents: Contents) -> tuple[Number, Number]:
    """The first and last start time by default: from the minute of the first ride to the last."""
    first, last = contents.times[[0, -1]].tolist() if len(contents.times) else (0, 0)
    return first // 60 * 60, last


def check_service_hours(contents: Contents, start: float, end: float) -> None:
    """Warn if the start times lie where a feed's graph has no service."""
    times = contents.events.time
    if contents.clock.kind != "service" or not len(times):
        return
    days = contents.vehicles.days if contents.vehicles else math.inf
    if max(days * DAY + _NIGHT, times[-1]) < end < math.inf:
        warn(
            f"the end, {clock_time(end)}, lies beyond the {counted(int(days), 'day')} of service "
            f"that the graph holds; read the feed with days={int(end // DAY) + 1}"
        )
    if times.searchsorted(start) == times.searchsorted(max(end, start + _WAIT), "right"):
        warn(
            f"no vehicle departs {service_span(start, end)}, so only walks and later "
            f"rides count; service runs {service_span(times[0], times[-1])}. Choose "
            "start= and end= within those hours"
        )
