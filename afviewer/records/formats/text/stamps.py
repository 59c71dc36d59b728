"""Parses dates and clock times as people and programs write them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from afviewer.arrays import Floats
from afviewer.wording import ClockChanges

SECONDS_PER_UNIT = {
    spelling: seconds
    for seconds, spellings in {
        60.0: "min minutes",
        1.0: "s sec secs second seconds sekunden 秒",
        1e-3: "ms msec millis millisecond milliseconds ミリ秒",
        1e-6: "us μs usec microseconds",
        1e-9: "ns nanoseconds",
    }.items()
    for spelling in spellings.split()
}
DAY_S = 86_400.0
_DAY_ZERO = datetime(1899, 12, 30)
_DATE = re.compile(
    r"(?<![\d:.])(\d{1,4})([-./年]| (?=[A-Z]))(\d{1,2}|[A-Za-z]{3,9})[-./月 ](\d{1,4})(?![\d:])"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?<![\d:+])(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2}(?:[.,]\d+)?)\s*([AaPp](?=\.?[Mm]))?"
)
_ZONE = re.compile(r"(?<=\d) ?([+-])(\d\d):?(\d\d)$")


def possible_dates(text: str) -> list[date]:
    """Return each reading of the date in a text. A date such as 01/02/2024 has two."""
    if not (match := _DATE.search(text)):
        return []
    first, mark, middle, last = match.groups()
    named = middle[:3].lower() in _MONTHS
    if not (named or middle.isdigit()):
        return []
    a, b, c = int(first), _MONTHS.index(middle[:3].lower()) + 1 if named else int(middle), int(last)
    year = c + 2000 * (c < 100)
    orders = (
        [(a, b, c)]
        if len(first) == 4
        else [(year, b, a), (year, a, b)][: 1 if named or mark == "." else 2]
    )
    dates = []
    for order in dict.fromkeys(orders):
        with suppress(ValueError):
            dates.append(date(*order))
    return dates


def parse_date_and_time(text: str) -> tuple[date | None, time | None]:
    """Return the date in a text, unless it is ambiguous, and the time of day."""
    dates, time_of_day = possible_dates(text), None
    if match := _TIME.search(_DATE.sub(" ", text)):
        hours, minutes, seconds, half = match.groups()
        if hours is None and seconds.isdigit():  # 14:05 is no 14 minutes
            hours, minutes, seconds = minutes, seconds, "0"
        with suppress(ValueError):
            whole, micro = divmod(round(float(seconds.replace(",", ".")) * 1e6), 1_000_000)
            hour = int(hours or 0) % 12 + 12 * (half in "Pp") if half else int(hours or 0)
            time_of_day = time(hour, int(minutes), whole, micro)
    return dates[0] if len(dates) == 1 else None, time_of_day


def from_day_number(days: float) -> datetime:
    """Convert a spreadsheet's day number to a date and time, to the millisecond."""
    return _DAY_ZERO + timedelta(milliseconds=round(days * DAY_S * 1000))


def _offset_from_utc_s(stamp: str) -> int:
    """Return the offset that a stamp ends in, such as +02:00, or 0 if it has none."""
    dated, zone = _DATE.search(stamp), _ZONE.search(stamp)
    if not zone or zone.start() < (dated.end() if dated else 0):
        return 0
    return int(zone[1] + "1") * (int(zone[2]) * 3600 + int(zone[3]) * 60)


class StampReader:
    """Turns a column of stamps into seconds, block after block, across midnight."""

    def __init__(self) -> None:
        self._days: dict[str, float] = {"": 0.0}  # each date as written, from the first
        self._last_dates: list[date] = []
        self._last_s, self._wraps = np.nan, 0
        self._zones: list[tuple[float, int]] = []  # from which stamp on each offset from UTC holds

    @property
    def clock_changes(self) -> ClockChanges:
        """Return where the stamps' offset from UTC has changed, as with daylight saving."""
        first_s, first_offset_s = self._zones[0] if self._zones else (0, 0)
        return tuple(
            (round(stamp_s - first_s, 6), float(offset_s - first_offset_s))
            for stamp_s, offset_s in self._zones[1:]
        )

    def seconds(self, stamps: pd.Series) -> Floats:
        """Convert the next block of stamps to seconds, with NaN for a cell that is not one."""
        stamps = stamps.astype(str).fillna("")
        # A second's stamps differ only in their fractions, so the rest is parsed once for all.
        parts = stamps.str.extract(r"^(.*:\d\d?)(?:[.,](\d+))?(.*)$").fillna("")
        codes, wholes = pd.factorize(parts[0] + parts[2])
        fractions = ("0." + parts[1]).to_numpy(float)
        seconds: Floats = (
            np.array([self._whole_seconds(text) for text in wholes])[codes] + fractions
        )
        offsets_s = np.array([_offset_from_utc_s(text) for text in wholes])[codes]
        self._note_zones(*(values[np.isfinite(seconds)] for values in (seconds, offsets_s)))
        return seconds

    def _note_zones(self, stamps_s: Floats, offsets_s: Floats) -> None:
        last_offset_s = self._zones[-1][1] if self._zones else np.inf
        for row in np.flatnonzero(np.diff(offsets_s, prepend=last_offset_s)):
            self._zones.append((float(stamps_s[row]), int(offsets_s[row])))

    def _whole_seconds(self, text: str) -> float:
        dated = _DATE.search(text)
        if not (match := _TIME.search(_DATE.sub(" ", text))):
            return np.nan
        hours = (
            int(match[1] or 0) % 12 + 12 * (match[4] in "Pp") if match[4] else int(match[1] or 0)
        )
        seconds = hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
        seconds -= _offset_from_utc_s(text)
        if dated:
            return seconds + DAY_S * self._day(dated[0])
        period_s = DAY_S if match[1] else 3600  # a spreadsheet's mm:ss.0 starts anew each hour
        self._wraps += bool(seconds < self._last_s - period_s / 2)
        self._last_s = seconds
        return seconds + period_s * self._wraps

    def _day(self, text: str) -> float:
        """Count the days since the first date. An ambiguous one takes the smallest step on."""
        if text not in self._days:
            dates = possible_dates(text)
            if not dates:
                return np.nan
            steps = [(new - old).days for new in dates for old in self._last_dates]
            step = min(steps, key=lambda days: (days < 0, abs(days)), default=0)
            self._days[text], self._last_dates = list(self._days.values())[-1] + step, dates
        return self._days[text]
