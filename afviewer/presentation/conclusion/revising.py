"""Brings a conclusion that was written on an earlier state of a review up to date."""

from typing import NamedTuple

from afviewer.language import _, language, languages, speaking
from afviewer.presentation.conclusion.drafting import draft_conclusion
from afviewer.presentation.earlier import changed_figures
from afviewer.review.state import State
from afviewer.wording import with_semicolons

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
    if not text or (then and _is_draft_of(then, text)):
        return Revised(draft_conclusion(state))
    if then is None:
        return Revised(text, _("The figures may have changed since this conclusion was written."))
    if changes := changed_figures(then, state)[:_MOST_NAMED]:
        return Revised(
            text,
            _("Since this conclusion was written: {changes}.").format(
                changes=with_semicolons(changes)
            ),
        )
    if draft_conclusion(then) != draft_conclusion(state):
        return Revised(text, _("The findings have changed since this conclusion was written."))
    return Revised(text)


def _is_draft_of(state: State, text: str) -> bool:
    """Say whether a text is a state's untouched draft, in any language."""
    for code in dict.fromkeys([language(), *languages()]):
        with speaking(code):
            if text == draft_conclusion(state):
                return True
    return False
