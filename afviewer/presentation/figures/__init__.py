"""This package puts a review's figures into words. The window and the report show the same rows."""

from afviewer.presentation.figures.arrhythmias import arrhythmia_rows, left_out_rows
from afviewer.presentation.figures.beats import beat_rows, rate_rows
from afviewer.presentation.figures.intervals import interval_rows
from afviewer.presentation.figures.pacing import pacing_rows
from afviewer.presentation.figures.readers import reader_rows
from afviewer.presentation.figures.rhythm import rhythm_rows
from afviewer.presentation.rows import Row
from afviewer.review.state import State


def figure_rows(state: State) -> list[Row]:
    """Return all the rows of figures, the arrhythmias first."""
    parts = (
        rate_rows,
        rhythm_rows,
        beat_rows,
        pacing_rows,
        interval_rows,
        left_out_rows,
        reader_rows,
    )
    arrhythmias = (row.as_row() for row in arrhythmia_rows(state))
    return [*arrhythmias, *(row for part in parts for row in part(state))]
