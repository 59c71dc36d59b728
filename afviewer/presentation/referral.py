"""Says who the patient is, why they were referred, and when the recording was made."""

from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row
from afviewer.records.patient import FIELD_TITLES
from afviewer.review.log.signing import Signature
from afviewer.review.state import State
from afviewer.wording import clipped, duration, long_date, percent

_OF_REFERRAL = ("indication", "medication", "pacemaker", "referrer", "accession_number")


def age_and_sex(state: State) -> list[str]:
    """Give the patient's age at the recording and their sex, as far as they are known."""
    start = state.analysis.source.start
    age = state.patient.age_on(start.date()) if start else None
    return list(filter(None, ("" if age is None else f"{age} y", state.patient.sex)))


def patient_line(state: State) -> str:
    """Give the patient's age, sex, date of birth and ID on one line."""
    patient = state.patient
    born = patient.birth_date and f"born {patient.birth_date}"
    number = f"ID {patient.id}" if patient.id else "no ID given"
    return ", ".join(filter(None, (*age_and_sex(state), born, number)))


def referral_rows(state: State) -> list[Row]:
    """Return the rows on the referral, and on anything that limits the report."""
    rows = [
        *(Row(FIELD_TITLES[name], getattr(state.patient, name)) for name in _OF_REFERRAL),
        Row("Warnings", " ".join(state.analysis.source.warnings)),
    ]
    if state.reviewed_only:
        rows.append(Row("Basis", "REVIEWED TIME ONLY: events in the rest are left out"))
    return [row for row in rows if row.value]


def time_rows(state: State) -> list[Row]:
    """Return the rows on the start and the end of a recording, and on how much could be read."""
    source, analysed_s = state.analysis.source, Summary.of(state).analysed_s
    clock = source.clock

    def when(time_s: float) -> str:
        if day := clock.date_at(time_s):
            return f"{long_date(day)} {clock.text(time_s, day=False)}"
        return clock.dated(time_s)

    rows = [Row("Start", when(0)), Row("End", when(source.duration_s))]
    if not source.start_time:
        rows = [Row("Start", "not recorded; times count from 0")]
    share = percent(analysed_s / source.duration_s)
    return [
        *rows,
        Row("Length", duration(source.duration_s)),
        Row("Analysed", f"{duration(analysed_s)} ({share})"),
    ]


def signer(signature: Signature) -> str:
    """Name who has signed, with the system's account if that has another name."""
    name = clipped(signature.reviewer, 80)
    if signature.account.casefold() in ("", signature.reviewer.casefold()):
        return name
    return f"{name} (logged in as {signature.account})"


def notification_lines(state: State) -> list[str]:
    """Say who was told of the result, when, and by whom."""
    return [
        f"{clipped(each.told, 120)}, on {each.time:%Y-%m-%d %H:%M}, by {clipped(each.by, 80)}"
        for each in state.notifications
    ]
