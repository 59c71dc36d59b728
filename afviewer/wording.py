"""Puts times and labels into words, so that the window, report and command line agree."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import pairwise

from afviewer.labels import BeatClass, Label
from afviewer.timeline import INSTANT_S

HOUR_S, DAY_S = 3600, 86_400
NIGHT_FROM_HOUR, NIGHT_TO_HOUR = 22, 6
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_TICKS_S: tuple[int, ...] = (1, 2, 5, 10, 30)
_TICKS_S += tuple(60 * n for n in (1, 2, 5, 10, 30, 60, 120, 180, 360, 720))
_TICKS_S += tuple(DAY_S * n for n in (1, 2, 7))

TITLES = {
    Label.SINUS: "Sinus",
    Label.ECTOPY: "Ectopy",
    Label.AF: "AF",
    Label.AF_REGULAR: "Regular-RR AF",
    Label.FLUTTER: "Flutter",
    Label.OTHER: "Other",
    Label.NOISE: "Noise",
}
SHORT_TITLES = TITLES | {Label.AF_REGULAR: "Regular AF"}
BEAT_TITLES = {beat_class: beat_class.capitalize() for beat_class in BeatClass}
ECTOPIC_TITLES = {BeatClass.VENTRICULAR: "PVC", BeatClass.SUPRAVENTRICULAR: "PAC"}
UNCLASSIFIED = "The beats are not classified until the recording is analysed again."
# The detector's call is not a diagnosis, so it is worded with care until a reviewer confirms it.
_UNREVIEWED_TITLES = {Label.SINUS: "No AF found", Label.AF_REGULAR: "Regular-RR AF, suspected"}


def title(label: Label, reviewed: bool) -> str:
    """Return a label's name, in cautious words if no reviewer has confirmed it."""
    return TITLES[label] if reviewed else _UNREVIEWED_TITLES.get(label, TITLES[label])


def duration(seconds: float, brief: bool = False) -> str:
    """Format a length of time, such as "2 min 05 s". A brief one has a single unit."""
    if brief and seconds >= 100:
        return f"{seconds / 60:.0f} min" if seconds < 5970 else f"{seconds / 3600:.1f} h"
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(int(seconds + 0.05), 60)  # down, so that 29.6 s is not an episode's 30
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    if hours:
        return f"{hours} h {minutes:02} min"
    return f"{minutes} min {rest:02} s" if minutes and not brief else f"{60 * minutes + rest} s"


def percent(share: float) -> str:
    """Format a share as a percentage, which is 0% only for none and 100% only for all."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 - 1e-9 else f"{100 * share:.1f}%"


def rough_percent(share: float) -> str:
    """Format a share as a whole percentage, which is 100% only for all."""
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def microvolts(level_uv: float) -> str:
    """Format a height with its sign: "+120 µV", "−40 µV" or "0 µV"."""
    return f"{round(level_uv):+} µV".replace("-", "−").replace("+0 ", "0 ")


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, in the plural where needed: "1,200 beats"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tally(counts: Mapping[str, int]) -> str:
    """List names with their counts: "Pause (2), AV block (1)"."""
    return ", ".join(f"{name} ({count})" for name, count in counts.items())


# From each of these times in a recording on, the clock is this many seconds ahead of what it would
# have shown, as after a change to or from daylight saving.
ClockChanges = tuple[tuple[float, float], ...]


@dataclass(frozen=True, slots=True)
class Clock:
    """Converts seconds into a recording to the time of day, and back.

    If the start is unknown, the clock starts at 00:00 and so shows the elapsed time.
    """

    start_time: time | None
    duration_s: float
    changes: ClockChanges = ()
    start_date: date | None = None

    @property
    def offset_s(self) -> float:
        """Return the seconds from midnight to the start of the recording."""
        start = self.start_time
        return (
            start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6
            if start
            else 0.0
        )

    def since_first_midnight_s(self, time_s: float) -> float:
        """Return what the clock shows at a time, in seconds from 00:00 on the first day."""
        shifts_s = [shift_s for from_s, shift_s in self.changes if from_s <= time_s + INSTANT_S]
        return self.offset_s + time_s + (shifts_s[-1] if shifts_s else 0)

    def round_times_s(self, step_s: float, start_s: float, end_s: float) -> list[float]:
        """Return the times in a span at which the clock shows a multiple of a step, such as 1 h."""
        times_s = []
        for from_s, to_s, shift_s in self._stretches():
            offset_s = self.offset_s + shift_s
            first = math.ceil((max(start_s, from_s) + offset_s) / step_s)
            stop = math.ceil((min(end_s, to_s) + offset_s) / step_s)
            times_s += [number * step_s - offset_s for number in range(first, stop)]
        return times_s

    def _stretches(self) -> list[tuple[float, float, float]]:
        """Return the start, the end and the shift of each stretch between changes of the clock."""
        edges = pairwise([(0.0, 0.0), *self.changes, (self.duration_s, 0.0)])
        return [(from_s, to_s, shift_s) for (from_s, shift_s), (to_s, _) in edges]

    def text(self, time_s: float, seconds: bool = True, day: bool = True) -> str:
        """Format a time as "14:05:30", after its day ("D2") in a recording of over a day."""
        days, rest = divmod(int(self.since_first_midnight_s(time_s) + INSTANT_S), DAY_S)
        clock = f"{rest // 3600:02}:{rest // 60 % 60:02}" + (f":{rest % 60:02}" if seconds else "")
        return f"D{days + 1} {clock}" if day and self.duration_s > DAY_S else clock

    def date_at(self, time_s: float) -> date | None:
        """Return the date at a time, or None if the recording has none."""
        return self.start_date and self.start_date + timedelta(self._days_until(time_s))

    def day_text(self, time_s: float, weekday: bool = False) -> str:
        """Name the day of a time: "3 Mar", or "D2" if the recording has no date."""
        if not (day := self.date_at(time_s)):
            return f"D{self._days_until(time_s) + 1}"
        name = f"{day.day} {_MONTHS[day.month - 1]}"
        return f"{_WEEKDAYS[day.weekday()]} {name}" if weekday else name

    def dated(self, time_s: float, seconds: bool = True) -> str:
        """Format a time as "14:05:30", after its date ("3 Mar") in a recording of over a day."""
        clock = self.text(time_s, seconds, day=False)
        return f"{self.day_text(time_s)} {clock}" if self.duration_s > DAY_S else clock

    def is_night(self, time_s: float) -> bool:
        """Say whether a time is at night. None is, if the time of day is not known."""
        hour = self.since_first_midnight_s(time_s) % DAY_S / HOUR_S
        return self.start_time is not None and not NIGHT_TO_HOUR <= hour < NIGHT_FROM_HOUR

    def nights(self) -> list[tuple[float, float]]:
        """Return the start and the end of each night, cut to the recording."""
        edges_s = sorted({0.0, *self.round_times_s(HOUR_S, 0, self.duration_s), self.duration_s})
        nights: list[tuple[float, float]] = []
        for start_s, end_s in pairwise(edges_s):
            if self.is_night((start_s + end_s) / 2):
                goes_on = nights and nights[-1][1] == start_s
                nights.append((nights.pop()[0] if goes_on else start_s, end_s))
        return nights

    def _days_until(self, time_s: float) -> int:
        return int(self.since_first_midnight_s(time_s) + INSTANT_S) // DAY_S

    def ticks(self, start_s: float, end_s: float, least_step_s: float) -> list[tuple[float, str]]:
        """Return round clock times for an axis, each with its text, at least a step apart."""
        step_s = next((step for step in _TICKS_S if step >= least_step_s), _TICKS_S[-1])
        times_s = self.round_times_s(step_s, start_s, end_s)
        if step_s >= DAY_S:
            return [(time_s, self.day_text(time_s)) for time_s in times_s]
        return [(time_s, self._tick_text(time_s, step_s)) for time_s in times_s]

    def _tick_text(self, time_s: float, step_s: float) -> str:
        """Name a tick by its time. Among hours, only midnight is named by its day."""
        if step_s < HOUR_S:
            return self.dated(time_s, seconds=step_s < 60)
        clock = self.text(time_s, seconds=False, day=False)
        return self.day_text(time_s) if clock == "00:00" and self.duration_s > DAY_S else clock

    def parse(self, text: str) -> float:
        """Read "14:05", "14:05:30" or "D2 14:05" as seconds into the recording.

        A time that the clock showed twice is the earlier one. Raises ValueError with a message for
        the user.
        """
        day, _, clock = text.strip().upper().rpartition(" ")
        try:
            parts = [int(part) for part in clock.split(":")]
            if not 2 <= len(parts) <= 3:
                raise ValueError
            since_midnight_s = Clock(time(*parts), 0).offset_s  # type: ignore[arg-type]
            days_s = (int(day.removeprefix("D")) - 1) * DAY_S if day else 0.0
            unshifted_s = since_midnight_s - int(self.offset_s) + days_s
        except (ValueError, OverflowError):
            raise ValueError("Give a time such as 14:05, 14:05:30 or D2 14:05.") from None
        for from_s, to_s, shift_s in self._stretches():
            time_s = unshifted_s - shift_s
            time_s = time_s if day else from_s + (time_s - from_s) % DAY_S
            if from_s <= time_s <= to_s:
                return max(time_s - self.offset_s % 1, 0.0)
        raise ValueError(f"The recording is from {self.text(0)} to {self.text(self.duration_s)}.")


def long_date(day: date) -> str:
    """Format a date so that no one can mistake its day for its month: "3 Mar 2026"."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def listing(words: Sequence[str], conjunction: str = "and") -> str:
    """Join one word or more as in a sentence: "a, b and c"."""
    return f" {conjunction} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def capitalised(words: str) -> str:
    """Give some words a capital at their start, and leave the rest as it is."""
    return words[:1].upper() + words[1:]


def clipped(words: str, length: int) -> str:
    """Shorten a text to a number of characters, with an ellipsis if anything is cut."""
    return words if len(words) <= length else f"{words[: length - 1]}…"
