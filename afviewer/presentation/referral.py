"""Says who the patient is, why they were referred, and when the recording was made."""

from afviewer.language import N_, Messages, _, pgettext
from afviewer.measurements.summary import Summary
from afviewer.presentation.rows import Row
from afviewer.records.patient import FIELD_TITLES
from afviewer.review.log.signing import Signature
from afviewer.review.state import State
from afviewer.wording import clipped, duration, long_date, paragraph, percent, with_commas

SEXES = Messages({"female": N_("female"), "male": N_("male")})  # any other is as it was typed
_OF_REFERRAL = ("indication", "medication", "pacemaker", "referrer", "accession_number")


def age_and_sex(state: State) -> list[str]:
    """Give the patient's age at the recording and their sex, as far as they are known."""
    start = state.analysis.source.start
    age = state.patient.age_on(start.date()) if start else None
    return list(
        filter(
            None,
            (
                "" if age is None else _("{age} y").format(age=age),
                SEXES.get(state.patient.sex, state.patient.sex),
            ),
        )
    )


def patient_line(state: State) -> str:
    """Give the patient's age, sex, date of birth and ID on one line."""
    patient = state.patient
    born = patient.birth_date and _("born {birth_date}").format(birth_date=patient.birth_date)
    code = f"ID {patient.id}" if patient.id else _("no ID given")
    return with_commas((patient.phonetic_name, *age_and_sex(state), born, code))


def referral_rows(state: State) -> list[Row]:
    """Return the rows on the referral, and on anything that limits the report."""
    rows = [
        *(Row(FIELD_TITLES[name], getattr(state.patient, name)) for name in _OF_REFERRAL),
        Row(_("Warnings"), paragraph(state.analysis.source.warnings)),
    ]
    if state.reviewed_only:
        rows.append(Row(_("Basis"), _("REVIEWED TIME ONLY: events in the rest are left out")))
    return [row for row in rows if row.value]


def time_rows(state: State) -> list[Row]:
    """Return the rows on the start and the end of a recording, and on how much could be read."""
    source, analysed_s = state.analysis.source, Summary.of(state).analysed_s
    clock = source.clock

    def when(time_s: float) -> str:
        if day := clock.date_at(time_s):
            return f"{long_date(day)} {clock.text(time_s, day=False)}"
        return clock.dated(time_s)

    rows = [Row(_("Start"), when(0)), Row(_("End"), when(source.duration_s))]
    if not source.start_time:
        rows = [Row(_("Start"), _("not recorded; times count from 0"))]
    share = percent(analysed_s / source.duration_s)
    return [
        *rows,
        Row(pgettext("of a recording", "Length"), duration(source.duration_s)),
        Row(_("Analysed"), f"{duration(analysed_s)} ({share})"),
    ]


def signer(signature: Signature) -> str:
    """Name who has signed, with the system's account if that has another name."""
    name = clipped(signature.reviewer, 80)
    if signature.account.casefold() in ("", signature.reviewer.casefold()):
        return name
    return _("{name} (logged in as {account})").format(name=name, account=signature.account)


def notification_lines(state: State) -> list[str]:
    """Say who was told of the result, when, and by whom."""
    return [
        _("{told}, on {time}, by {by}").format(
            told=clipped(each.told, 120),
            time=each.time.strftime("%Y-%m-%d %H:%M"),
            by=clipped(each.by, 80),
        )
        for each in state.notifications
    ]
