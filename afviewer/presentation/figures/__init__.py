"""A review's figures in words. The window and the report both show these very rows."""

from afviewer.presentation.figures.beats import beat_rows, rate_rows
from afviewer.presentation.figures.findings import finding_rows
from afviewer.presentation.figures.readers import reader_rows
from afviewer.presentation.figures.rhythm import rhythm_rows
from afviewer.presentation.rows import Row
from afviewer.review.state import State


def figure_rows(state: State) -> list[Row]:
    parts = (rate_rows, rhythm_rows, beat_rows, finding_rows, reader_rows)
    return [row for part in parts for row in part(state)]
