"""Parses a text file's heading: its columns' names and units, its rate, and its start."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, time

from afviewer.records.formats.text.layout import Layout, is_missing_value, is_value
from afviewer.records.formats.text.stamps import SECONDS_PER_UNIT, parse_date_and_time
from afviewer.records.patient import Patient
from afviewer.records.reader_warnings import ReaderWarning
from afviewer.records.units import NO_VOLTAGE, mv_per_unit
from afviewer.wording import ClockChanges

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|elapsed|epoch|時間|時刻|^(t|ts)$", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"^(#|n|no\.?|nr\.?|id|idx|index|row|n?seq\w*|counter|番号"
    r"|samples?([ _]?(#|no\.?|nr|num\w*|id\w*|index))?)$",
    re.IGNORECASE,
)
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_TRAILING_UNIT = re.compile(r"(.+?)(?: in |[ _/.,-]+)([^ _/.,-]+)")
_RATE_NAME = re.compile(
    r"sampl\w*[ _-]?(rate|freq)|\bfs\b|messrate|abtast|サンプル|サンプリング|échantillonnage"
    r"|muestreo|campionamento|amostragem|采样|取樣",
    re.IGNORECASE,
)
# Failing that: some spell out the unit, and some just say "Rate".
_RATE_HINT = re.compile(r"hertz|ヘルツ|^\W*(rate|frequency|sr)\b.*hz", re.IGNORECASE)
_OTHER_FREQUENCY = re.compile(r"filt|notch|mains|pass|band|line|netz|bpm", re.IGNORECASE)
_RATE_VALUE = re.compile(r"(\d+(?:[.,]\d+)?)\W*(k(?=hz))?", re.IGNORECASE)
# The likelier names come first.
_START_NAMES = (
    re.compile(r"start|begin|開始|début", re.IGNORECASE),
    re.compile(r"record|aufzeichn|記録|enregistr|^\W*(date|datum|time)\W*\d", re.IGNORECASE),
)
_LONGEST_TITLE = 200
_NOT_START = re.compile(r"duration|length|dauer|\bend|stop|birth|geburt|export|終了", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Column:
    """Describes one column, whose values are `cell * gain + offset` in `unit`."""

    name: str  # empty if the file gives none
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0
    is_ecg: bool = False
    former_name: str = ""  # as in `Lead`
    words: tuple[str, ...] = ()  # of a column of text, whose values are their numbers

    @property
    def names_time(self) -> bool:
        """Tell whether the title or the unit is that of a time."""
        return bool(_TIME_NAME.search(self.name)) or self.unit.lower() in SECONDS_PER_UNIT

    @property
    def names_counter(self) -> bool:
        """Tell whether the title is that of a row or sample number."""
        return bool(_COUNTER_NAME.match(self.name))


FILLER = Column("index", NO_VOLTAGE)  # stands for a column that holds no channel


@dataclass(slots=True)
class Heading:
    """Collects what is known of a table other than its values."""

    columns: list[Column]
    fs: float | None = None
    day: date | None = None
    time_of_day: time | None = None
    patient: Patient = field(default_factory=Patient)
    reader_warnings: list[ReaderWarning] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # channels that the table no longer has
    clock_changes: ClockChanges = ()


def read_heading(layout: Layout) -> Heading:
    """Parse the lines above a table for its columns, its rate and its start."""
    lines = [unicodedata.normalize("NFKC", line) for line in layout.heading if line.strip()]
    heading = Heading(_columns(layout, lines), _stated_rate(lines))
    for name in _START_NAMES:
        for line in lines:
            if name.search(line) and not _NOT_START.search(line):
                day, time_of_day = parse_date_and_time(line)
                heading.day = heading.day or day
                heading.time_of_day = heading.time_of_day or time_of_day
    return heading


def _stated_rate(lines: list[str]) -> float | None:
    """Return the rate that the heading states, or None if it states none or two."""
    named = [line[match.end() :] for line in lines if (match := _RATE_NAME.search(line))]
    hinted = [
        line for line in lines if _RATE_HINT.search(line) and not _OTHER_FREQUENCY.search(line)
    ]
    rates = set()
    for text in named or hinted:
        if value := _RATE_VALUE.search(text):
            thousands = value[2] or re.fullmatch(r"(\d|10)[.,]\d{3}", value[1])
            rates.add(round(float(value[1].replace(",", ".")) * (1000 if thousands else 1), 6))
    return rates.pop() if len(rates) == 1 else None


def _stated_unit(lines: list[str]) -> str:
    """Find a unit for all columns, as in "Unit: µV" but not in "Range: 5 mV"."""
    for line in lines:
        *before, last = re.split(r"[\s,;:=|\"']+", line.strip("\"' \t,;|"))
        if mv_per_unit(last) and last != "V" and not (before and before[-1][-1:].isdigit()):
            return last
    return ""


def _columns(layout: Layout, lines: list[str]) -> list[Column]:
    stated = _stated_unit(lines)
    rows = [cells for line in lines[-3:] if any(cells := layout.split(line.lstrip("#% ")))]
    rows = [row for row in rows if not all(map(is_missing_value, row))]
    if layout.width == 1 and (lead := _lead_of_pairs(lines)):
        return [Column(lead, stated)]
    rows = [
        [*row, ""][: layout.width]
        for row in rows
        if len(row) + 1 >= layout.width and not any(row[layout.width + 3 :])
    ]
    units = [""] * layout.width
    if len(rows) > 1 and any(_is_unit(cell.strip("[]()")) for cell in rows[-1]):
        units, stated = [cell.strip("[]()") for cell in rows.pop()], ""
    names = rows[-1] if rows and not _stated_rate([" ".join(rows[-1])]) else [""] * layout.width
    columns = [
        parse_column_title("" if is_value(name) or ": " in name else name, unit)
        for name, unit in zip(names, units, strict=True)
    ]
    stated = stated if not any(mv_per_unit(column.unit) for column in columns) else ""
    return [Column(column.name, column.unit or stated) for column in columns]


def _lead_of_pairs(lines: list[str]) -> str:
    """Find the lead's name in a heading that ends with "Lead,Lead I" and "Unit,µV"."""
    pairs = [re.split(r"[,;\t|]", line.replace('"', "").strip(" ,;\t|")) for line in lines[-2:]]
    if [len(pair) for pair in pairs] == [2, 2] and mv_per_unit(pairs[1][1]):
        return pairs[0][1].strip() if not _stated_rate(lines[-2:-1]) else "ECG"
    return ""


def parse_column_title(title: str, unit: str) -> Column:
    """Split a title such as "ECG (µV)" into a name and a unit, which is by default `unit`."""
    if len(title) > _LONGEST_TITLE:
        return Column(title[:_LONGEST_TITLE], unit)
    if parts := _BRACKETED_UNIT.fullmatch(title):
        if _is_unit(parts[2]) or re.fullmatch(r"mmHg|m?g|bpm|%|°C|dps|m/s.*", parts[2]):
            return Column(parts[1], parts[2])
    elif _is_unit(title) and title != "V":
        return Column("", title)
    elif (parts := _TRAILING_UNIT.fullmatch(title)) and _is_unit(parts[2]) and parts[2] != "V":
        return Column(parts[1], parts[2])
    return Column(title, unit)


def _is_unit(word: str) -> bool:
    return bool(mv_per_unit(word)) or word.lower() in SECONDS_PER_UNIT
