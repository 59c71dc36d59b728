"""Puts times and labels into words, so that the window, report and command line agree."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache
from itertools import pairwise

from afviewer.labels import BeatClass, Label, Status
from afviewer.language import ENGLISH, N_, Messages, _, counted, language, number, pgettext
from afviewer.timeline import INSTANT_S

HOUR_S, DAY_S = 3600, 86_400
NIGHT_FROM_HOUR, NIGHT_TO_HOUR = 22, 6
_TICKS_S: tuple[int, ...] = (1, 2, 5, 10, 30)
_TICKS_S += tuple(60 * n for n in (1, 2, 5, 10, 30, 60, 120, 180, 360, 720))
_TICKS_S += tuple(DAY_S * n for n in (1, 2, 7))

TITLES = Messages(
    {
        Label.SINUS: N_("Sinus"),
        Label.ECTOPY: N_("Ectopy"),
        Label.AF: N_("AF"),
        Label.AF_REGULAR: N_("Regular-RR AF"),
        Label.FLUTTER: N_("Flutter"),
        Label.OTHER: N_("Other"),
        Label.NOISE: N_("Noise"),
    }
)
SHORT_TITLES = Messages({**TITLES.in_english, Label.AF_REGULAR: N_("Regular AF")})
BEAT_TITLES = Messages(
    {
        BeatClass.NORMAL: N_("Normal"),
        BeatClass.SUPRAVENTRICULAR: N_("Supraventricular"),
        BeatClass.VENTRICULAR: N_("Ventricular"),
        BeatClass.PACED: N_("Paced"),
        BeatClass.UNKNOWN: N_("Unknown"),
        BeatClass.ARTEFACT: N_("Artefact"),
    }
)
ECTOPIC_TITLES = Messages({BeatClass.VENTRICULAR: N_("PVC"), BeatClass.SUPRAVENTRICULAR: N_("PAC")})
ECTOPIC_PLURALS = Messages(
    {BeatClass.VENTRICULAR: N_("PVCs"), BeatClass.SUPRAVENTRICULAR: N_("PACs")}
)
STATUS_TITLES = Messages(
    {
        Status.UNREVIEWED: N_("unreviewed"),
        Status.ACCEPTED: N_("accepted"),
        Status.RELABELLED: N_("relabelled"),
    }
)
UNCLASSIFIED = N_("The beats are not classified until the recording is analysed again.")
# The detector's call is not a diagnosis, so it is worded with care until a reviewer confirms it.
_UNREVIEWED_TITLES = Messages(
    {Label.SINUS: N_("No AF found"), Label.AF_REGULAR: N_("Regular-RR AF, suspected")}
)


def title(label: Label, reviewed: bool) -> str:
    """Return a label's name, in cautious words if no reviewer has confirmed it."""
    return TITLES[label] if reviewed else _UNREVIEWED_TITLES.get(label, TITLES[label])


def duration(seconds: float, brief: bool = False) -> str:
    """Format a length of time, such as "2 min 05 s". A brief one has a single unit."""
    if brief and seconds >= 100:
        minutes, hours = seconds / 60, seconds / 3600
        return (
            _("{minutes:.0f} min").format(minutes=minutes)
            if seconds < 5970
            else _("{hours:.1f} h").format(hours=hours)
        )
    if seconds < 9.95:
        return _("{seconds:.1f} s").format(seconds=seconds)
    whole_s = int(seconds + 0.05)  # down, so that 29.6 s is not an episode's 30
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    if hours >= 48:
        return _("{days} d {hours} h").format(days=hours // 24, hours=hours % 24)
    if hours:
        return _("{hours} h {minutes:02} min").format(hours=hours, minutes=minutes)
    if minutes and not brief:
        return _("{minutes} min {seconds:02} s").format(minutes=minutes, seconds=seconds)
    return _("{seconds} s").format(seconds=whole_s)


def bpm(rate: float) -> str:
    """Format a heart rate."""
    return _("{rate:.0f} bpm").format(rate=rate)


def percent(share: float) -> str:
    """Format a share as a percentage, which is 0% only for none and 100% only for all."""
    if 0 < share < 0.001:
        return f"<{percent(0.001)}"
    return f">{percent(0.999)}" if 0.999 < share < 1 - 1e-9 else f"{number(100 * share, '.1f')}%"


def rough_percent(share: float) -> str:
    """Format a share as a whole percentage, which is 100% only for all."""
    if 0 < share < 0.01:
        return _("under 1%")
    return _("over 99%") if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"


def microvolts(level_uv: float) -> str:
    """Format a height with its sign: "+120 µV", "−40 µV" or "0 µV"."""
    return f"{round(level_uv):+} µV".replace("-", "−").replace("+0 ", "0 ")


def beats_text(count: int) -> str:
    """Format a number of beats."""
    return counted("{count} beat", "{count} beats", count)


def with_more_files(name: str, count: int) -> str:
    """Name a recording by its first file, and say how many more it has."""
    if count == 0:
        return name
    return counted(
        "{name} and {count} more file", "{name} and {count} more files", count, name=name
    )


def tally(counts: Mapping[str, int]) -> str:
    """List names with their counts: "Pause (2), AV block (1)"."""
    return with_commas(_("{name} ({count})").format(name=n, count=c) for n, c in counts.items())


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
        return [(from_s, to_s, shift_s) for (from_s, shift_s), (to_s, __) in edges]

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
        short, long = pgettext("date pattern", "d MMM"), pgettext("date pattern", "E d MMM")
        return _formatted(day, long if weekday else short, language())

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
        day, __, clock = unicodedata.normalize("NFKC", text).strip().upper().rpartition(" ")
        try:
            parts = [int(part) for part in clock.split(":")]
            if not 2 <= len(parts) <= 3:
                raise ValueError
            since_midnight_s = Clock(time(*parts), 0).offset_s  # type: ignore[arg-type]
            days_s = (int(day.removeprefix("D")) - 1) * DAY_S if day else 0.0
            unshifted_s = since_midnight_s - int(self.offset_s) + days_s
        except (ValueError, OverflowError):
            raise ValueError(_("Give a time such as 14:05, 14:05:30 or D2 14:05.")) from None
        for from_s, to_s, shift_s in self._stretches():
            time_s = unshifted_s - shift_s
            time_s = time_s if day else from_s + (time_s - from_s) % DAY_S
            if from_s <= time_s <= to_s:
                return max(time_s - self.offset_s % 1, 0.0)
        raise ValueError(
            _("The recording is from {time} to {end}.").format(
                time=self.text(0), end=self.text(self.duration_s)
            )
        )


def long_date(day: date) -> str:
    """Format a date so that no one can mistake its day for its month: "3 Mar 2026"."""
    return _formatted(day, pgettext("date pattern", "d MMM y"), language())


@lru_cache(maxsize=256)
def _formatted(day: date, pattern: str, code: str) -> str:
    from babel.dates import format_date  # which is slow to import

    return format_date(day, pattern, locale=code)


def with_commas(parts: Iterable[str]) -> str:
    """Join those of some parts that are not empty: "a, b, c"."""
    return pgettext("between the items of a list", ", ").join(filter(None, parts))


def with_semicolons(parts: Iterable[str]) -> str:
    """Join those of some clauses that are not empty: "a; b; c"."""
    return pgettext("between clauses", "; ").join(filter(None, parts))


def with_full_stops(parts: Iterable[str]) -> str:
    """Join those of some statements that are not empty. The last gets no full stop."""
    return pgettext("between statements", ". ").join(filter(None, parts))


def paragraph(sentences: Iterable[str]) -> str:
    """Join those of some whole sentences that are not empty."""
    return (
        pgettext("between sentences", "{first} {second}")
        .format(first="", second="")
        .join(filter(None, sentences))
    )


def sentence(statement: str) -> str:
    """Give a statement its capital and its full stop."""
    return _("{statement}.").format(statement=capitalised(statement))


def quoted(words: str) -> str:
    """Put some words in quotation marks."""
    return _("“{words}”").format(words=words)


def all_of(words: Sequence[str]) -> str:
    """Join one word or more: "a, b and c"."""
    return _listed(_("{others} and {last}"), words)


def any_of(words: Sequence[str]) -> str:
    """Join one word or more: "a, b or c"."""
    return _listed(_("{others} or {last}"), words)


def _listed(pattern: str, words: Sequence[str]) -> str:
    return pattern.format(others=with_commas(words[:-1]), last=words[-1]) if words[1:] else words[0]


def in_sentence(title: str) -> str:
    """Make a title fit within a sentence. Only English drops a capital, and not an acronym's."""
    title = title.rstrip("?？")
    return title if title[1:2].isupper() or language() != ENGLISH else title[:1].lower() + title[1:]


def capitalised(words: str) -> str:
    """Give some words a capital at their start, and leave the rest as it is."""
    return words[:1].upper() + words[1:]


def clipped(words: str, length: int) -> str:
    """Shorten a text to a number of characters, with an ellipsis if anything is cut."""
    return words if len(words) <= length else f"{words[: length - 1]}…"
