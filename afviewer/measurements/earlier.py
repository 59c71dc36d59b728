"""Takes the main figures of a review, so that another recording can be compared with it."""

from afviewer.errors import ReviewError
from afviewer.findings import atrial, av_block, standstill, supraventricular, ventricular
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Arrhythmia
from afviewer.labels import BeatClass, Label
from afviewer.language import _
from afviewer.measurements.periods import Period, periods
from afviewer.measurements.summary import Summary
from afviewer.records.patient import Patient
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.wording import DAY_S

MOST_EARLIER = 3  # which the report has room for


def main_figures(state: State) -> dict[str, float | None]:
    """Return the figures by which recordings are compared. What was not looked for is None.

    The names are in review files and exports.
    """
    whole, events = Period.joined(periods(state, DAY_S)), events_of(state)
    summary, rules = Summary.of(state), state.rules
    is_read = whole.burden is not None

    def count(arrhythmia: Arrhythmia, is_looked_for: bool = True) -> int | None:
        return whole.total(arrhythmia) or (0 if is_read and is_looked_for else None)

    def longest_s(arrhythmia: Arrhythmia) -> float | None:
        included = (event for row in events if arrhythmia.includes(row) for event in events[row])
        return max((event.duration_s for event in included), default=None)

    qtc = summary.intervals and summary.intervals.qtc
    flutter_s = state.labels.total_s([Label.FLUTTER.code])
    return {
        "analysed_s": whole.analysed_s,
        "mean_rate": whole.rates and whole.rates.mean,
        "lowest_rate": whole.rates and whole.rates.lowest,
        "highest_rate": whole.rates and whole.rates.highest,
        "af_burden": whole.burden,
        "af_episodes": count(atrial.AF_ROW),
        "longest_af_s": longest_s(atrial.AF_ROW),
        "flutter_s": flutter_s or (0 if is_read and rules.classifies_beats else None),
        "pvc_share": whole.share(BeatClass.VENTRICULAR) if rules.classifies_beats else None,
        "vt_episodes": count(ventricular.VT_ROW, rules.classifies_beats),
        "longest_vt_s": longest_s(ventricular.VT_ROW),
        "pac_share": whole.share(BeatClass.SUPRAVENTRICULAR) if rules.classifies_beats else None,
        "supraventricular_runs": count(supraventricular.RUN_ROW, rules.classifies_beats),
        "pause_limit_s": state.limits.pause_s,
        "pauses": count(standstill.PAUSE_ROW),
        "longest_rr_s": whole.longest_rr_s,
        "av_blocks": count(av_block.ROW, rules.marks_p_waves),
        "qtc_ms": qtc.median if qtc else None,
    }


def as_earlier(other: State, state: State) -> EarlierRecording:
    """Describe another review for comparison with this one. Raises ReviewError if it cannot be."""
    source, patient = other.analysis.source, other.patient
    if source.is_same_as(state.analysis.source):
        raise ReviewError(
            _("{path}: this is the same recording, and not an earlier one.").format(
                path=source.path
            )
        )
    if not other.analysis.complete:
        raise ReviewError(
            _("{path}: its analysis is unfinished. Analyse it again.").format(path=source.path)
        )
    return EarlierRecording(
        key=source.fingerprint,
        file_name=source.path.name,
        start=source.start.isoformat(timespec="seconds") if source.start else "",
        patient_name=patient.name,
        patient_id=patient.id,
        birth_date=patient.birth_date,
        signed=other.signature is not None,
        figures=main_figures(other),
    )


def differing_fields(earlier: EarlierRecording, patient: Patient) -> list[str]:
    """Name the fields of `Patient` that both recordings have, and in which they differ."""
    theirs = {
        "name": earlier.patient_name,
        "id": earlier.patient_id,
        "birth_date": earlier.birth_date,
    }
    return [
        field
        for field, value in theirs.items()
        if value and (ours := getattr(patient, field)) and _plain(ours) != _plain(value)
    ]


def _plain(words: str) -> list[str]:
    return words.casefold().replace(",", " ").split()
