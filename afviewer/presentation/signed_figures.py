"""Keeps a review's figures with its signature, and checks later whether they still come out so.

A signature's digest covers the analysis and the edits, but not the code that makes figures of them.
So it also keeps the numbers by their ids, and those are what is compared. The report's rows are
kept only so that they can be printed as the signer saw them.
"""

import json
import math
from enum import IntEnum
from typing import Any, NamedTuple

from afviewer.language import ENGLISH, N_, Messages, _, speaking
from afviewer.measurements.figures import report_figures, review_figures
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.beats import titled_variability_rows
from afviewer.presentation.rows import Row
from afviewer.review.memo import per_state
from afviewer.review.state import State


class FigureMatch(IntEnum):
    """A match says how the figures that this release works out relate to those that were signed."""

    SAME = 0
    EXTENDED = 1  # there are more of them now
    CHANGED = 2  # a rule has changed, so only the kept figures may be given as signed
    NOT_KEPT = 3  # releases 0.1 and 0.2 kept none


_NOTES = Messages(
    {
        FigureMatch.EXTENDED: (
            N_("A later version of afviewer has added figures that the signature does not cover.")
        ),
        FigureMatch.CHANGED: (
            N_("This version of afviewer works out other figures than those that were signed.")
        ),
        FigureMatch.NOT_KEPT: (
            N_(
                "Signed in an earlier version of afviewer. The figures were worked out anew, "
                "and may differ from those that were signed."
            )
        ),
    }
)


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
        """Return the report's rows as they were kept. Their values are in English."""
        return [Row(_(title), value) for _id, title, value in self.signed["rows"]]


NOTHING_TO_CHECK = FigureCheck(FigureMatch.SAME, {})


def figures_to_keep(state: State) -> dict[str, Any]:
    """Return a review's figures as they are saved with a signature."""
    with speaking(ENGLISH):
        rows = [*figure_rows(state), *titled_variability_rows(state)]
    return _numbers(state) | {
        "rows": [[row.id and row.id.name, row.title, row.value] for row in rows]
    }


def _numbers(state: State) -> dict[str, Any]:
    numbers = {"numbers": review_figures(state), "report_numbers": report_figures(state)}
    return dict(json.loads(json.dumps(numbers)))


@per_state
def check_figures(state: State) -> FigureCheck:
    """Compare a review's figures with those that its signature has kept, if it is signed."""
    if not state.signature:
        return NOTHING_TO_CHECK
    if not (signed := state.signed_version and state.signed_version.figures):
        return FigureCheck(FigureMatch.NOT_KEPT, {})
    # Release 0.3 kept no numbers of the report but those of the export.
    kept = (_compare(signed[name], now) for name, now in _numbers(state).items() if name in signed)
    return FigureCheck(max(kept), signed)


def _compare(signed: Any, today: Any) -> FigureMatch:
    """Compare two JSON values, and forgive the rounding of another computer's arithmetic.

    The order of a list is no figure, and nor is a new key that holds nothing.
    """
    if isinstance(signed, dict) and isinstance(today, dict) and signed.keys() <= today.keys():
        has_more = any(today[name] for name in today.keys() - signed.keys())
        least = FigureMatch.EXTENDED if has_more else FigureMatch.SAME
        return max([least, *(_compare(value, today[name]) for name, value in signed.items())])
    if isinstance(signed, list) and isinstance(today, list) and len(signed) == len(today):
        in_order = (sorted(items, key=_place) for items in (signed, today))
        return max(map(_compare, *in_order), default=FigureMatch.SAME)
    if isinstance(signed, float) and isinstance(today, int | float):
        is_same = math.isclose(signed, today, rel_tol=1e-6, abs_tol=2e-4)
    else:
        is_same = signed == today
    return FigureMatch.SAME if is_same else FigureMatch.CHANGED


def _place(item: Any) -> tuple[Any, ...]:
    """Return a key that sorts findings by their time and kind, and leaves other items in place."""
    if isinstance(item, dict) and "kind" in item:
        return (
            round(item["start_s"], 2),
            round(item["end_s"], 2),
            item["kind"],
            item.get("within", ""),
        )
    return (item,) if isinstance(item, str) else ()
