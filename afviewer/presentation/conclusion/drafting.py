"""Chooses the few sentences of the draft, and their order."""

from afviewer.findings import (
    atrial,
    av_block,
    bradycardia,
    escape,
    pacing,
    repolarisation,
    standstill,
    supraventricular,
    ventricular,
)
from afviewer.findings.terms import Arrhythmia, Gravity
from afviewer.language import _
from afviewer.measurements.summary import Summary
from afviewer.measurements.symptoms import symptoms_of
from afviewer.presentation.conclusion import background
from afviewer.presentation.conclusion.arrhythmias import Told, told_arrhythmias
from afviewer.presentation.conclusion.questions import Question, question_of
from afviewer.presentation.figures.intervals import qt_sentence, st_sentence
from afviewer.presentation.figures.pacing import pacing_sentence
from afviewer.presentation.symptoms import symptom_sentence
from afviewer.review.memo import per_state_and_language
from afviewer.review.state import State
from afviewer.wording import all_of, paragraph

MOST_SENTENCES = 5
_SLOW = (av_block.ROW, *standstill.FAMILY.rows, *pacing.FAMILY.rows[:2], escape.ROW)
_FAST = (atrial.AF_ROW, atrial.FLUTTER_ROW, *supraventricular.FAMILY.rows[:3])
_VT = (ventricular.VT_ROW, ventricular.POLYMORPHIC_ROW)
# The arrhythmias that answer each question, if they were found.
_ANSWERS: dict[Question | None, tuple[Arrhythmia, ...]] = {
    Question.AF: (atrial.AF_ROW, atrial.FLUTTER_ROW),
    Question.SYNCOPE: (*_VT, *_SLOW),
    Question.SLOW: (*_SLOW, *bradycardia.FAMILY.rows),
    Question.PALPITATIONS: (*_FAST, *_VT),
    Question.VENTRICULAR: _VT,
    Question.PACING: pacing.FAMILY.rows,
    Question.QT: (repolarisation.QT_ROW,),
    Question.ISCHAEMIA: (repolarisation.ST_ROW,),
}
_ABOUT_SYMPTOMS = (Question.SYNCOPE, Question.PALPITATIONS, Question.ISCHAEMIA)


@per_state_and_language
def draft_conclusion(state: State) -> str:
    """Write at most five sentences. The first answers the indication, or gives the gravest finding.

    No finding that is on the worklist is left out: those without room are named in one sentence.
    """
    told = told_arrhythmias(state)
    if Summary.of(state).burden is None:
        unread = _("No ECG is reviewed.") if state.reviewed_only else _("No ECG could be read.")
        return paragraph([unread, *_fitted(told, MOST_SENTENCES - 1)])
    answer, answered_rows = _answer(state, question_of(state.patient.indication), told)
    rows = {each.row for each in told}
    rest = [each for each in told if each.sentence != answer]
    grave = [each for each in rest if each.gravest.gravity <= Gravity.NOTABLE]
    minor = rest[len(grave) :]
    opening = answer or (grave.pop(0).sentence if grave else "")
    rhythm = background.rhythm_sentence(state, comes_first=not opening, told=rows)
    opening = opening or rhythm

    # These get room in this order, after the gravest of the other findings.
    absent = [row for row in background.MAIN_ROWS if row not in answered_rows]
    absence = background.absence_sentence(state, absent)
    symptom, paced = symptom_sentence(state), pacing_sentence(state)
    doubt, unread = background.doubt_sentence(state), background.unread_sentence(state)
    wanted = [s for s in (symptom, unread, doubt, paced, rhythm, absence) if s and s != opening]
    dangerous = sum(each.gravest.is_dangerous or each.row is atrial.AF_ROW for each in grave)
    for_findings = min(max(dangerous + 1, 2), len(grave) + bool(minor), MOST_SENTENCES - 2)
    kept = wanted[: MOST_SENTENCES - 1 - for_findings]
    findings = _fitted([*grave, *minor], MOST_SENTENCES - 1 - len(kept))
    closing = (s for s in (symptom, paced, rhythm, doubt, absence, unread) if s in kept)
    return paragraph([opening, *findings, *closing])


def _fitted(told: list[Told], room: int) -> list[str]:
    """Give each arrhythmia a sentence, or without the room for that, name the last in one."""
    if len(told) <= room:
        return [each.sentence for each in told]
    names = all_of([each.name for each in told[room - 1 :]])
    return [*(each.sentence for each in told[: room - 1]), _("Also {names}.").format(names=names)]


def _answer(
    state: State, question: Question | None, told: list[Told]
) -> tuple[str, tuple[Arrhythmia, ...]]:
    """Return the answer to a question, if there is one, and the arrhythmias that it rules out."""
    rows = _ANSWERS.get(question, ())
    if question in _ABOUT_SYMPTOMS and symptoms_of(state):
        return symptom_sentence(state), ()
    if found := [each for each in told if each.row in rows]:
        return found[0].sentence, ()
    match question:
        case Question.AF:
            doubt = background.doubt_sentence(state)
            return doubt or background.absence_sentence(state, rows, is_answer=True), rows
        case Question.SYNCOPE | Question.PALPITATIONS if names := background.ruled_out(state, rows):
            return _("No symptom was noted, and no {names} was found.").format(names=names), rows
        case Question.SLOW:
            return background.absence_sentence(state, rows, is_answer=True), rows
        case Question.VENTRICULAR:
            return background.pvc_sentence(state), rows
        case Question.PACING:
            return pacing_sentence(state), ()
        case Question.QT:
            return qt_sentence(state), ()
        case Question.ISCHAEMIA:
            return st_sentence(state), ()
    return "", ()
