"""The conclusion is drafted from the figures. The reader corrects it and signs."""

from afviewer.labels import BeatClass, Label
from afviewer.measurements.ectopy import Ectopy, findings_of_class, is_hidden_by_af
from afviewer.measurements.pauses import longest_rr, pauses, possible_asystoles
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.figures.findings import by_category, count_unseen, extent
from afviewer.presentation.figures.intervals import interval_sentences
from afviewer.presentation.figures.rhythm import rate_range, rhythm_at
from afviewer.review.findings.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.wording import counted, duration, percent

_SYMPTOMS_TOLD = 5
_RARER_RHYTHMS = {
    Label.AF_REGULAR: "AF with a regular RR interval",
    Label.FLUTTER: "Atrial flutter",
}


def draft_conclusion(state: State) -> str:
    """Write a conclusion, with paragraphs on rhythm and rate, beats, findings and symptoms."""
    summary = Summary.of(state)
    if summary.burden is None:
        return "No ECG could be read."
    paragraphs = (
        [*_atria(state, summary), *_rates(state)],
        _beats(state, summary),
        interval_sentences(state),
        _findings(state),
        _symptoms(state),
    )
    return "\n".join(" ".join(sentences) for sentences in paragraphs if sentences)


def _atria(state: State, summary: Summary) -> list[str]:
    """Write the sentences on AF and flutter."""
    assert summary.burden is not None
    readable = duration(summary.analysed_s)
    if not summary.af_s:
        sentences = [f"No AF was found in {readable} of readable ECG."]
    elif summary.burden > 0.99:
        sentences = [f"AF throughout the {readable} of readable ECG."]
    else:
        runs = counted(summary.episodes, "episode")
        if summary.short_runs:
            runs = f"{runs} and {counted(summary.short_runs, 'shorter run')}"
        longest = duration(max(run.duration_s for run in state.clinical_runs))
        sentences = [
            f"AF in {percent(summary.burden)} of {readable} of readable ECG: {runs}, "
            f"the longest {longest}."
        ]
    if unclear := unclear_s(state):
        sentences.append(f"AF cannot be ruled out for {duration(unclear)}.")
    for label, name in _RARER_RHYTHMS.items():
        if len(spans := state.labels.where([label.code])):
            doubt = "" if state.is_reviewed(*spans.T).all() else " (suspected)"
            sentences.append(f"{name} for {duration(state.labels.total_s([label.code]))}{doubt}.")
    return sentences


def _rates(state: State) -> list[str]:
    """Write the sentences on the heart rate, the longest RR interval and pauses."""
    sentences = []
    if rates := heart_rates(state):
        spread = rate_range(rates) and f"{rate_range(rates)} over 10 s"
        sentences.append(f"Mean rate {rates.mean:.0f}/min{spread}.")
    if heart_rates(state, in_af=False) and (rates := heart_rates(state, in_af=True)):
        sentences.append(f"Mean rate in AF {rates.mean:.0f}/min.")
    if span := longest_rr(state):
        sentences.append(f"Longest RR {span[1] - span[0]:.2f} s.")
    if span and not pauses(state) and not possible_asystoles(state):
        sentences.append(f"No pause of {state.limits.pause_s:g} s or more.")
    return sentences


def _beats(state: State, summary: Summary) -> list[str]:
    """Write the sentences on ectopic and paced beats."""
    if summary.beats is None or not (total := sum(summary.beats.values())):
        return []
    sentences = []
    for beat_class in ECTOPIC:
        ectopy = Ectopy.of(state, beat_class)
        if not ectopy.beats:
            if not (findings_of_class(state, beat_class) or is_hidden_by_af(state, beat_class)):
                sentences.append(f"No {beat_class} ectopy was found.")
            continue
        parts = [f"{counted(ectopy.beats, f'{beat_class} beat')} ({percent(ectopy.beats / total)})"]
        parts += [counted(ectopy.couplets, "couplet")] if ectopy.couplets else []
        parts += [counted(len(ectopy.runs), "run")] if ectopy.runs else []
        sentences.append(f"{', '.join(parts)}.")
    if paced := summary.beats[BeatClass.PACED]:
        sentences.append(f"{percent(paced / total)} of the beats are paced.")
    return sentences


def _findings(state: State) -> list[str]:
    """Write a sentence on each category of finding."""
    return [
        f"{category.title.removesuffix('?')}"
        f"{' (not yet confirmed)' if count_unseen(state, findings) else ''}: "
        f"{extent(state, findings)}."
        for category, findings in by_category(state).items()
    ]


def _symptoms(state: State) -> list[str]:
    """Write a sentence on the rhythm at each of the first few symptoms."""
    at = state.analysis.source.clock.text
    sentences = [
        f"At “{words}” ({at(time_s)}): {rhythm_at(state, time_s)}."
        for time_s, words in state.symptoms[:_SYMPTOMS_TOLD]
    ]
    if more := len(state.symptoms[_SYMPTOMS_TOLD:]):
        sentences.append(f"The report lists {counted(more, 'further symptom')}.")
    return sentences
