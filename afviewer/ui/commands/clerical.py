"""Asks who is to read a recording, and who was told of its result."""

import unicodedata
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial

from PySide6.QtWidgets import QWidget

from afviewer.dates import parse_date
from afviewer.language import _
from afviewer.records.patient import Patient
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import now
from afviewer.ui.widgets.dialogs import Form, SingleChoice

_Take = Callable[[Change], object]
_TIME_FORMAT = "%Y-%m-%d %H:%M"
_CLOCKS_DIFFER = timedelta(minutes=10)


def ask_for_reader(parent: QWidget, known: Iterable[str], take: _Take) -> None:
    """Offer the readers that are known, or any other name, and hand on the assignment."""

    def assign(name: str) -> None:
        take(Change(Action.ASSIGN, text=name))

    def type_name() -> None:
        preface = _("Use the name that the reader has under File > Settings > Your name.")
        Form(parent, _("Assign"), {_("Reader"): ""}, assign, preface)

    choices: dict[str, Callable[[], object]] = {
        name: partial(assign, name) for name in known if name
    }
    choices |= {_("Someone else…"): type_name, _("No one in particular"): partial(assign, "")}
    SingleChoice(parent, _("Who is to read it?"), choices)


def ask_who_was_told(parent: QWidget, patient: Patient, take: _Take) -> None:
    """Ask who was told of the result and when, and hand on that note."""

    def submit(who: str, when: str) -> None:
        if not who:
            raise ValueError(_("Say who was told."))
        try:
            day, _space, clock = unicodedata.normalize("NFKC", when).rpartition(" ")
            at = datetime.strptime(clock, "%H:%M").time()
            time = datetime.combine(parse_date(day), at).astimezone()
        except (ValueError, OSError):
            raise ValueError(_("Give the time as 2026-12-31 14:05.")) from None
        if time > now() + _CLOCKS_DIFFER:
            raise ValueError(_("That time is in the future."))
        take(Change(Action.TELL, text=who, detail=time.isoformat()))

    fields = {_("Who was told"): patient.referrer, _("When"): now().strftime(_TIME_FORMAT)}
    preface = _("The report prints this, with your name. A signed review stays signed.")
    Form(parent, _("Note it"), fields, submit, f"{patient.identification}\n{preface}".strip())
