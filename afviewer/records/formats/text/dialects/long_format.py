"""Reads a table in long format, in which a column names the lead that each row belongs to."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import compress, count, pairwise
from pathlib import Path

import numpy as np

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import Column, parse_column_title, read_heading
from afviewer.records.formats.text.fitted_clock import rough_step
from afviewer.records.formats.text.layout import TextFile, is_missing_value, is_value
from afviewer.records.formats.text.spool import BLOCK_ROWS, Spool
from afviewer.records.formats.text.table import LabelColumn, Table, read_table
from afviewer.records.formats.text.time_columns import time_columns
from afviewer.records.lead_selection import is_lead_name, is_other_sensor_name
from afviewer.records.limits import MOST_LEADS
from afviewer.records.reader_warnings import WarningCode, reader_warning
from afviewer.records.units import mv_per_unit

_LEAD_TITLE = re.compile(
    r"(ecg[ _]?)?(channel|chan|ch|lead|electrode|kanal|ableitung|canal|d[eé]riva\w+on"
    r"|誘導|チャンネル)"
    r"([ _.]?(id|no|nr|name|num\w*|index|label))?",
    re.IGNORECASE,
)
_LIKELY_TITLE = re.compile(
    r"(signal|sensor|variable|series|stream|source|metric|measure|param|quantity|(data.?)?type)"
    r"[ _]?\w*",
    re.IGNORECASE,
)
_FEWEST_ROWS = 20  # fewer under one label are a repeated heading or a stray note
_LEAST_SHARE = 0.9  # of the rows of the longest lead, for a lead that has lost some


def read(text: TextFile) -> Table | None:
    """Parse a table in long format into a column for each lead, or return None for any other."""
    layout = text.layout
    heading = read_heading(layout)
    by_column = list(zip(*layout.rows, strict=True))
    naming = (
        _names_leads(column, cells) or _numbers_leads(cells, by_column)
        for column, cells in zip(heading.columns, by_column, strict=True)
    )
    index = next(compress(count(), naming), None)
    if index is None or not any(
        map(is_value, layout.rows[-1][:index] + layout.rows[-1][index + 1 :])
    ):
        return None
    title, labels = heading.columns[index].name, LabelColumn(index)
    table = read_table(text.path, layout, heading, labels)
    return _split_by_lead(text.path, table, labels.texts, title or f"number {index + 1}")


def _names_leads(column: Column, cells: tuple[str, ...]) -> bool:
    """Tell from its title and first cells whether a column says which lead a row is of."""
    filled = [cell for cell in cells if not is_missing_value(cell)]
    labels = set(filled)
    if len(labels) > min(MOST_LEADS, len(cells) / 4):
        return False
    titled = _LEAD_TITLE.fullmatch(column.name) or _LIKELY_TITLE.fullmatch(column.name)
    if len(filled) < _LEAST_SHARE * len(cells):  # only the other quantities may be named
        return bool(titled and labels) and all(map(is_other_sensor_name, labels))
    takes_turns = sum(a != b for a, b in pairwise(cells)) > len(cells) / 2
    if any(map(is_value, labels)):  # a lead may also be titled "channel", and begin flat
        are_small = all(re.fullmatch(r"\d\d?(\.0)?", label) for label in labels)
        is_type = column.name.lower() in ("type", "source") and len(labels) > 1
        return are_small and bool(_LEAD_TITLE.fullmatch(column.name) or is_type)
    commonest = Counter(filled).most_common(1)[0][0]
    is_of_ecg = (is_lead_name(commonest) or mv_per_unit(commonest)) and commonest != "V"
    return bool(titled or takes_turns or is_of_ecg)


def _numbers_leads(cells: tuple[str, ...], by_column: list[tuple[str, ...]]) -> bool:
    """Tell whether a column counts round and round, while another's values take turns in step.

    A column that counts the samples of a packet does the first, but not the second.
    """
    turn = len(set(cells))
    if not 2 <= turn <= len(cells) / _FEWEST_ROWS or cells[turn:] != cells[:-turn]:
        return False
    for other in by_column:
        with suppress(ValueError):
            values = np.array([cell.replace(",", ".") for cell in other], float)
            to_next, to_same = (np.abs(values[n:] - values[:-n]).sum() for n in (1, turn))
            if 0 < to_same < to_next / 2:
                return True
    return False


def _split_by_lead(path: Path, table: Table, labels: list[str], title: str) -> Table | None:
    """Give each label's rows columns of their own. The spool's last column numbers the labels.

    None is returned if the column turns out not to name leads.
    """
    if len(labels) > 4 * MOST_LEADS:
        return None
    spools = [Spool(table.spool.width - 1) for __ in labels]
    for block in table.spool.row_blocks():
        for number in np.unique(block[:, -1]):
            spools[int(number)].append(block[block[:, -1] == number, :-1])
    leads = {name: s for name, s in zip(labels, spools, strict=True) if s.rows >= _FEWEST_ROWS}
    others = {n: s.rows for n, s in zip(labels, spools, strict=True) if n not in (*leads, title)}
    # A few rows under another label are a stray note, unless a label says what is measured.
    are_told = any(map(_names_ecg, leads)) or any(map(is_other_sensor_name, others))
    if not leads or (len(leads) == 1 and not (are_told and any(others))):
        return None
    rank = {name: (not is_other_sensor_name(name), spool.rows) for name, spool in leads.items()}
    longest = leads[max(leads, key=rank.__getitem__)]
    times = time_columns(replace(table, spool=longest))
    clocks = [index for index in times if table.heading.columns[index].names_time] or times
    may_be_phases = len(leads) > 1 and not any(map(is_other_sensor_name, leads))
    if may_be_phases and clocks and _follow_each_other(list(leads.values()), clocks[0]):
        return None  # the column names a phase of one recording, such as a posture
    aligned = {name: _aligned(spool, longest, clocks[:1]) for name, spool in leads.items()}
    left_out = [name for name, spool in aligned.items() if spool is None]
    has_named_ecg = any(_names_ecg(name) for name, spool in aligned.items() if spool)
    may_be_leads = (n for n in left_out if _names_ecg(n) or not has_named_ecg)
    if unfit := [name for name in may_be_leads if not is_other_sensor_name(name)]:
        raise RecordingError(
            _(
                "{path}: its column {title} names each row's lead, but {unfit} has other "
                "times than the rest. Save each lead as a column, or as a file of its own."
            ).format(path=path, title=title, unfit=unfit[0])
        )
    table.heading.left_out.extend(left_out)
    if dropped := {name: leads[name].rows for name in left_out} | others:
        counts = ", ".join(f"{rows:,} of {name or 'no name'}" for name, rows in dropped.items())
        table.heading.reader_warnings.append(reader_warning(WarningCode.OTHER_ROWS, counts[:200]))
    return _side_by_side(table, longest, {n: s for n, s in aligned.items() if s}, times)


def _names_ecg(label: str) -> bool:
    return bool(is_lead_name(label) or mv_per_unit(label)) and not is_other_sensor_name(label)


def _follow_each_other(spools: list[Spool], clock: int) -> bool:
    spans = sorted(
        (spool.column(clock, 0, 1)[0], spool.column(clock, spool.rows - 1, spool.rows)[0])
        for spool in spools
    )
    return all(end < start for (__, end), (start, __) in pairwise(spans))


def _aligned(spool: Spool, longest: Spool, clocks: list[int]) -> Spool | None:
    """Return a lead's rows in step with those of the longest, or None if its times do not fit."""
    if spool.rows < _LEAST_SHARE * longest.rows or spool.rows > longest.rows + 1:
        return None
    if not clocks:
        return spool if longest.rows - spool.rows <= 1 else None
    times, wanted = (
        np.concatenate([b[:, clocks[0]] for b in s.row_blocks()]) for s in (spool, longest)
    )
    shared, step = min(len(times), len(wanted)), rough_step(wanted[:BLOCK_ROWS])
    if not (np.abs(times[:shared] - wanted[:shared]) > 0.99 * step).any():
        return spool
    if not (np.diff(times) > 0).all() or not np.isin(times, wanted).mean() > _LEAST_SHARE:
        # Stamps that are taken on arrival differ from lead to lead, though no row is lost.
        ends_agree = np.abs(times[[0, -1]] - wanted[[0, -1]]).max() < 0.01 * step * shared
        return spool if ends_agree and longest.rows - spool.rows <= 1 else None
    aligned = Spool(spool.width)
    for first in range(0, len(wanted), BLOCK_ROWS):
        block = wanted[first : first + BLOCK_ROWS]
        places = np.searchsorted(times, block).clip(max=len(times) - 1)
        rows = spool.read(int(places.min()), int(places.max()) + 1)[places - places.min()]
        aligned.append(np.where((times[places] == block)[:, None], rows, np.nan))
    return aligned


def _side_by_side(table: Table, longest: Spool, leads: dict[str, Spool], times: list[int]) -> Table:
    columns = table.heading.columns
    values = [i for i in range(len(columns)) if i not in times and longest.has_values(i)]
    wide = Spool(len(times) + len(leads) * len(values))
    for first in range(0, longest.rows, BLOCK_ROWS):
        parts = [longest.read(first, first + BLOCK_ROWS)[:, times]]
        for spool in leads.values():
            rows = spool.read(first, first + len(parts[0]))[:, values]
            parts.append(
                np.pad(rows, ((0, len(parts[0]) - len(rows)), (0, 0)), constant_values=np.nan)
            )
        wide.append(np.hstack(parts))
    titled = [
        parse_column_title(_title(name, columns[i].name, len(values) > 1), columns[i].unit)
        for name in leads
        for i in values
    ]
    heading = replace(table.heading, columns=[columns[i] for i in times] + titled)
    return Table(heading, wide, table.preview)


def _title(label: str, column: str, is_one_of_many: bool) -> str:
    name = f"channel {label.removesuffix('.0')}" if is_value(label) else label
    return f"{name} {column}".strip() if is_one_of_many or not name else name
