"""Asks who is to read a recording, and who was told of its result."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial

from PySide6.QtWidgets import QWidget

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
        preface = "Use the name that the reader has under File > Settings > Your name."
        Form(parent, "Assign", {"Reader": ""}, assign, preface)

    choices: dict[str, Callable[[], object]] = {
        name: partial(assign, name) for name in known if name
    }
    choices |= {"Someone else…": type_name, "No one in particular": partial(assign, "")}
    SingleChoice(parent, "Who is to read it?", choices)


def ask_who_was_told(parent: QWidget, patient: Patient, take: _Take) -> None:
    """Ask who was told of the result and when, and hand on that note."""

    def submit(who: str, when: str) -> None:
        if not who:
            raise ValueError("Say who was told.")
        try:
            time = datetime.strptime(when, _TIME_FORMAT).astimezone()
        except (ValueError, OSError):
            raise ValueError("Give the time as 2026-12-31 14:05.") from None
        if time > now() + _CLOCKS_DIFFER:
            raise ValueError("That time is in the future.")
        take(Change(Action.TELL, text=who, detail=time.isoformat()))

    fields = {"Who was told": patient.referrer, "When": now().strftime(_TIME_FORMAT)}
    preface = "The report prints this, with your name. A signed review stays signed."
    Form(parent, "Note it", fields, submit, f"{patient.identification}\n{preface}".strip())
