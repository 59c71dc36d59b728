"""Brings a conclusion that was written on an earlier state of a review up to date."""

from typing import NamedTuple

from afviewer.presentation.conclusion.drafting import draft_conclusion
from afviewer.presentation.earlier import changed_figures
from afviewer.review.state import State

_MOST_NAMED = 4


class Revised(NamedTuple):
    """Holds the text to go on with, and a warning if the figures under it have changed."""

    text: str
    warning: str = ""


def revised_conclusion(state: State, typed: tuple[str, State] | None = None) -> Revised:
    """Return the conclusion to offer. An untouched draft follows the figures.

    `typed` is a text that was not signed, with the state on which it was written. By default, the
    last conclusion that was signed is taken.
    """
    text, then = typed or (state.conclusion, state.as_last_signed())
    if not text or (then and text == draft_conclusion(then)):
        return Revised(draft_conclusion(state))
    if then is None:
        return Revised(text, "The figures may have changed since this conclusion was written.")
    if changes := changed_figures(then, state)[:_MOST_NAMED]:
        return Revised(text, f"Since this conclusion was written: {'; '.join(changes)}.")
    if draft_conclusion(then) != draft_conclusion(state):
        return Revised(text, "The findings have changed since this conclusion was written.")
    return Revised(text)
