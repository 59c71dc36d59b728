"""Keeps a review's figures with its signature, and checks later whether they still come out so.

A signature's digest covers the analysis and the edits, but not the code that makes figures of them.
So it also keeps all the numbers of the JSON export and all the rows of the report. Nothing here
knows which figures there are.
"""

import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from afviewer.measurements.figures import review_figures
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.beats import variability_rows
from afviewer.presentation.rows import Row
from afviewer.review.state import State

_NUMERAL = re.compile(r"\d+(?:[.,:]\d+)*")


class FigureMatch(IntEnum):
    """A match says how the figures that this release works out relate to those that were signed."""

    SAME = 0
    EXTENDED = 1  # there are more of them now
    CHANGED = 2  # a rule has changed, so only the kept figures may be given as signed
    NOT_KEPT = 3  # releases 0.1 and 0.2 kept none


_NOTES = {
    FigureMatch.EXTENDED: (
        "A later version of afviewer has added figures that the signature does not cover."
    ),
    FigureMatch.CHANGED: (
        "This version of afviewer works out other figures than those that were signed."
    ),
    FigureMatch.NOT_KEPT: (
        "Signed in an earlier version of afviewer. The figures were worked out anew, and may "
        "differ from those that were signed."
    ),
}


class FigureCheck(NamedTuple):
    """A check holds the figures that were signed, and how today's compare with them."""

    match: FigureMatch
    signed: dict[str, Any]  # as `figures_to_keep` gave them

    @property
    def note(self) -> str:
        """Return what a reader of the figures has to be told, which is usually nothing."""
        return _NOTES.get(self.match, "")

    @property
    def signed_rows(self) -> list[Row]:
        """Return the report's rows in the words that the signer saw."""
        return [Row(title, value) for _, title, value in self.signed["rows"]]


NOTHING_TO_CHECK = FigureCheck(FigureMatch.SAME, {})


def figures_to_keep(state: State) -> dict[str, Any]:
    """Return a review's figures as they are saved with a signature: `numbers`, and `rows`."""
    hrv = (replace(row, title=f"HRV: {row.title}") for row in variability_rows(state))
    rows = [*figure_rows(state), *hrv]
    figures = {
        "numbers": review_figures(state),
        "rows": [(row.id and row.id.name, row.title, row.value) for row in rows],
    }
    return dict(json.loads(json.dumps(figures)))


@lru_cache(maxsize=1)  # a review is often exported in several formats
def check_figures(state: State) -> FigureCheck:
    """Compare a review's figures with those that its signature has kept, if it is signed."""
    if not state.signature:
        return NOTHING_TO_CHECK
    if not (signed := state.signed_version and state.signed_version.figures):
        return FigureCheck(FigureMatch.NOT_KEPT, {})
    today = figures_to_keep(state)
    signed_numerals, numerals = _numerals_by_row(signed), _numerals_by_row(today)
    # A row that is no longer printed, or not under that id, misleads no one.
    still_printed = {name: signed_numerals[name] for name in signed_numerals.keys() & numerals}
    match = _compare([signed["numbers"], still_printed], [today["numbers"], numerals])
    return FigureCheck(match, signed)


def _numerals_by_row(figures: dict[str, Any]) -> dict[str, list[str]]:
    """Return the numbers in the rows of each id, so that other wording is no change of a figure."""
    numerals: dict[str, list[str]] = defaultdict(list)
    for name, title, value in figures["rows"]:
        numerals[name or ""] += _NUMERAL.findall(f"{title} {value}")
    return {name: sorted(found) for name, found in numerals.items()}


def _compare(signed: Any, today: Any) -> FigureMatch:
    """Compare two JSON values, and forgive the rounding of another computer's arithmetic."""
    if isinstance(signed, dict) and isinstance(today, dict) and signed.keys() <= today.keys():
        least = FigureMatch.EXTENDED if len(today) > len(signed) else FigureMatch.SAME
        return max([least, *(_compare(value, today[name]) for name, value in signed.items())])
    if isinstance(signed, list) and isinstance(today, list) and len(signed) == len(today):
        return max(map(_compare, signed, today), default=FigureMatch.SAME)
    if isinstance(signed, float) and isinstance(today, int | float):
        is_same = math.isclose(signed, today, rel_tol=1e-6, abs_tol=2e-4)
    else:
        is_same = signed == today
    return FigureMatch.SAME if is_same else FigureMatch.CHANGED
