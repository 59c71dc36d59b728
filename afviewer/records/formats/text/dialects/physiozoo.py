"""Reads PhysioZoo's text, whose heading lists the channels in YAML between two lines of dashes."""

import re
from dataclasses import replace

from afviewer.records.formats.text.columns import FILLER, Column, read_heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table
from afviewer.records.units import NO_VOLTAGE


def read(text: TextFile) -> Table | None:
    """Parse a PhysioZoo file, or return None for any other."""
    lines = [line.strip() for line in text.lines[:500]]
    if lines[0] != "---" or "---" not in lines[1:] or "Channels:" not in lines:
        return None
    end = lines.index("---", 1)
    items = "\n".join(lines[lines.index("Channels:") : end]).split("\n- ")[1:]
    channels = [dict(re.findall(r"(?m)^(\w+): *(.*)$", item)) for item in items]
    layout = text.layout_after(end + 1)
    if len(channels) != layout.width:
        return None
    columns = list(map(_column, channels))
    return read_table(text.path, layout, replace(read_heading(layout), columns=columns))


def _column(channel: dict[str, str]) -> Column:
    kind, name, unit = (channel.get(key, "").strip("'\"") for key in ("type", "name", "unit"))
    if kind.lower() == "time":
        return FILLER if unit.lower() == "index" else Column("time", unit)
    return Column(name, unit if kind.lower() == "electrography" else NO_VOLTAGE)
