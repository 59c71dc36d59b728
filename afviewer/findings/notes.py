"""This family holds what people have added: flags, symptoms and findings of their own."""

from collections.abc import Iterator

from afviewer.findings.family import Family
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Arrhythmia, Diagnosis, Gravity, Kind, Role
from afviewer.findings.verdicts import Verdicts
from afviewer.language import N_
from afviewer.review.log.edits import Action
from afviewer.review.state import State

_SYMPTOM_REACH_S = 30.0  # within which a symptom's rhythm is judged

TYPED_ROW = Arrhythmia("typed_diagnosis", N_("Named by the reader"))
OTHER_ROW = Arrhythmia("other", N_("Other diagnoses"))

FLAG = Kind(
    "flag", N_("Flag"), None, Gravity.ABNORMAL, role=Role.NOTE, mark="⚑", plural=N_("Flags")
)
SYMPTOM = Kind(
    "symptom",
    N_("Symptom"),
    None,
    Gravity.ABNORMAL,
    role=Role.NOTE,
    mark="◆",
    plural=N_("Symptoms"),
)
ADDED = Kind("added", N_("Added by the reader"), OTHER_ROW, Gravity.ABNORMAL)

OTHER = Diagnosis("other", N_("Another diagnosis"), TYPED_ROW, Gravity.NOTABLE)  # which is typed


def flags_and_symptoms(state: State, verdicts: Verdicts) -> Iterator[Finding]:
    """Yield each flagged span with all its comments, and each event mark and diary entry."""
    flags: dict[tuple[float, float], str] = {}
    for edit in state.in_force:
        for change in edit.changes:
            if change.action is Action.FLAG:
                comments = f"{flags.get(change.span, '')}\n{edit.reviewer}: {change.text}"
                flags[change.span] = comments.strip()
    for span, note in flags.items():
        yield verdicts.judged(Finding(FLAG, *span, size=1, note=note))
    diary = ((change.start_s, change.text) for change in state.changes(Action.SYMPTOM))
    for time_s, text in sorted([*state.analysis.source.marks, *diary]):
        start_s = max(time_s - _SYMPTOM_REACH_S, 0)
        end_s = min(time_s + _SYMPTOM_REACH_S, state.duration_s)
        if start_s < end_s:
            symptom = Finding(SYMPTOM, start_s, end_s, size=1, moment_s=time_s, note=text)
            yield verdicts.judged(symptom)


FAMILY = Family(
    rows=(TYPED_ROW, OTHER_ROW),
    kinds=(FLAG, SYMPTOM, ADDED),
    diagnoses=(OTHER,),
    only_listed=flags_and_symptoms,
)
