"""Refuses a table in which the rows of several patients follow each other."""

import re

from afviewer.errors import RecordingError
from afviewer.language import _
from afviewer.records.formats.text.columns import read_heading
from afviewer.records.formats.text.layout import TextFile, is_missing_value
from afviewer.records.formats.text.table import LabelColumn, read_table

_TITLE = re.compile(r"(patient|subject|participant)([ _.]?(id|no|nr|num\w*|name))?", re.IGNORECASE)


def refuse(text: TextFile) -> None:
    """Raise RecordingError if a column names the patient of each row, and names more than one."""
    heading = read_heading(text.layout)
    for index, column in enumerate(heading.columns):
        if _TITLE.fullmatch(column.name):
            read_table(text.path, text.layout, heading, labels := LabelColumn(index))
            patients = {t.removesuffix(".0") for t in labels.texts if not is_missing_value(t)}
            if len(patients - {column.name}) > 1:
                raise RecordingError(
                    _(
                        "{path}: its column {name} names several patients. Save each as a file of "
                        "its own."
                    ).format(path=text.path, name=column.name)
                )
            return
