"""Reads BioSPPy's simple text format, whose heading has lines such as `# Labels:= ECG`."""

import re

from afviewer.records.formats.text.columns import Column, read_heading
from afviewer.records.formats.text.layout import TextFile
from afviewer.records.formats.text.table import Table, read_table


def read(text: TextFile) -> Table | None:
    """Parse a BioSPPy file, or return None for any other."""
    if "Simple Text Format" not in " ".join(text.lines[0].split()):
        return None
    layout = text.layout
    fields = dict(re.findall(r"#\s*(Labels|Units):=(.*)", "\n".join(layout.heading)))
    names, units = (
        [cell for cell in re.split(r"[\t,;]", fields.get(key, "").strip(' "')) if cell.strip()]
        for key in ("Labels", "Units")
    )
    heading = read_heading(layout)
    if len(names) == layout.width:
        units = units if len(units) == len(names) else [heading.columns[0].unit] * len(names)
        heading.columns = [
            # Without its label, a channel was numbered.
            Column(name.strip(), unit.strip(), former_name=column.name or f"ECG{number}")
            for number, (name, unit, column) in enumerate(
                zip(names, units, heading.columns, strict=True), 1
            )
        ]
    return read_table(text.path, layout, heading)
