"""Whether a change would leave a review as it is, and so is no reason to reopen it."""

from afviewer.labels import BeatClass
from afviewer.review.diagnoses import Diagnosis
from afviewer.review.edits import Action, Change
from afviewer.review.kinds import Kind
from afviewer.review.state import State


def is_futile(change: Change, state: State) -> bool:
    if change.label:
        return bool(state.reviewed_labels.fills([change.label.code], change.start_s, change.end_s))
    if change.action in (Action.CONFIRM, Action.DISMISS):
        return state.verdict(Kind(change.text), change.start_s, change.end_s) is change.action
    if change.action is Action.NAME:
        named = ((f.start_s, f.end_s, f.diagnosis) for f in state.findings)
        return (change.start_s, change.end_s, Diagnosis(change.text)) in named
    if change.action is Action.RECLASSIFY:
        marks = state.beats.marks
        return bool(
            (marks.classes[change.beats.among(marks.times_s)] == BeatClass(change.text).code).all()
        )
    return False
