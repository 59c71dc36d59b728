"""The conclusion is drafted from the figures. The reader corrects it and signs."""

from afviewer.findings import atrial, repolarisation, signal
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of
from afviewer.findings.terms import Role
from afviewer.labels import AF_CODES, Label
from afviewer.measurements.ectopy import Ectopy, beat_share
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.earlier import comparison_sentence
from afviewer.presentation.events import event_size, event_title, in_sentence, sinus_title
from afviewer.presentation.figures.arrhythmias import (
    ArrhythmiaRow,
    arrhythmia_rows,
    fastest,
)
from afviewer.presentation.figures.beats import how_frequent, why_none
from afviewer.presentation.figures.intervals import interval_sentences
from afviewer.presentation.figures.pacing import paced_rhythm_title, pacing_sentences
from afviewer.presentation.figures.rhythm import mean_and_range, suspected_time
from afviewer.presentation.symptoms import symptom_sentences
from afviewer.review.state import State
from afviewer.wording import ECTOPIC_TITLES, capitalised, counted, duration, listing, percent

_DESCRIBED = 3  # arrhythmias; the less grave are only named
_THROUGHOUT = 0.99
_PACED_THROUGHOUT = 0.95  # of the beats, as some are ectopic
_TOLD_APART = (atrial.AF_ROW, atrial.UNCLEAR_ROW, signal.LOST_ROW)


def draft_conclusion(state: State) -> str:
    """Write a conclusion: the rhythm, the gravest findings, AF, ectopy, intervals and symptoms."""
    summary, rows = Summary.of(state), arrhythmia_rows(state)
    findings = _findings(state, rows)
    if summary.burden is None:
        return " ".join(["No ECG could be read.", *findings])
    paragraphs = (
        [_predominant_rhythm(state, summary), *findings],
        [*_af(state, summary), *_absences(state, rows)],
        pacing_sentences(state),
        [*_ectopy(state), *interval_sentences(state)],
        [*symptom_sentences(state), comparison_sentence(state)],
    )
    return "\n".join(" ".join(filter(None, sentences)) for sentences in paragraphs if sentences)


def _predominant_rhythm(state: State, summary: Summary) -> str:
    labels, events = state.labels, events_of(state)
    is_reviewed = summary.reviewed_s > summary.duration_s / 2
    sinus = sinus_title(state, is_reviewed) if is_reviewed or state.rules.marks_p_waves else None
    times_s = {
        sinus or "A rhythm other than AF": labels.total_s([Label.SINUS.code, Label.ECTOPY.code]),
        "AF": summary.af_s,
        "Atrial flutter": summary.flutter_s,
    }
    unnamed_s, paced = labels.total_s([Label.OTHER.code]), paced_rhythm_title(state)
    if paced:
        times_s[paced] = times_s.pop(next(iter(times_s))) + unnamed_s
    elif unnamed_s > max(times_s.values()):
        lasting = (same for same in events.values() if same and same[0].kind.role is Role.FINDING)
        longest = max(lasting, key=_total_s, default=[])
        name = "A rhythm other than sinus rhythm or AF"
        is_named = _total_s(longest) > unnamed_s / 2
        times_s[event_title(longest[0]) if is_named else name] = unnamed_s
    name = max(times_s, key=times_s.__getitem__)
    is_throughout = times_s[name] > _THROUGHOUT * summary.analysed_s
    if name == paced and state.pacing:
        is_throughout &= state.pacing.share() > _PACED_THROUGHOUT
    rhythm = name if is_throughout else f"Predominantly {in_sentence(name)}"
    of_rhythm = heart_rates(state, in_af=name == "AF")
    where = " outside AF" if of_rhythm and summary.af_s and name != "AF" else ""
    rates = of_rhythm or heart_rates(state)
    return f"{rhythm}, mean {mean_and_range(rates)}{where}." if rates else f"{rhythm}."


def _total_s(events: list[Finding]) -> float:
    return sum(event.duration_s for event in events)


def _findings(state: State, rows: list[ArrhythmiaRow]) -> list[str]:
    """Write a sentence on each of the gravest arrhythmias, and name the others."""
    found = [row for row in rows if row.count and row.arrhythmia not in _TOLD_APART]
    sentences = [_finding(events_of(state)[row.arrhythmia]) for row in found[:_DESCRIBED]]
    if rest := [in_sentence(row.title) for row in found[_DESCRIBED:]]:
        sentences.append(f"Also {listing(rest)}.")
    return sentences


def _finding(events: list[Finding]) -> str:
    """Describe the gravest kind among one arrhythmia's events, and count the rest by name."""
    by_title: dict[str, list[Finding]] = {}
    for event in events:
        by_title.setdefault(event_title(event, brief=True), []).append(event)
    (title, same), *others = by_title.items()
    if len(same) == 1:
        described = f"{title.removesuffix('?')} once ({event_size(same[0])})"
    else:
        superlative = "largest" if same[0].row is repolarisation.ST_ROW else "longest"
        extremes = f"{superlative} {event_size(same[0])}"
        if same[0].beats and fastest(same) is not same[0]:
            extremes = f"{extremes}; fastest {fastest(same).per_minute:.0f} bpm"
        described = f"{title.removesuffix('?')} {_times(len(same))} ({extremes})"
    return f"{listing([described, *(_counted(title, same) for title, same in others)])}."


def _counted(title: str, events: list[Finding]) -> str:
    count = f"{in_sentence(title)} {_times(len(events))}"
    if not events[0].threatens_life:
        return count
    return f"{count} ({'up to ' if len(events) > 1 else ''}{event_size(events[0])})"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _af(state: State, summary: Summary) -> list[str]:
    assert summary.burden is not None
    sentences = []
    if summary.burden > _THROUGHOUT:
        sentences.append(f"AF burden {percent(summary.burden)}.")
    elif summary.af_s:
        counts = (summary.episodes, "episode"), (summary.short_runs, "short run")
        runs = listing([counted(count, noun) for count, noun in counts if count])
        longest = duration(max(run.duration_s for run in state.clinical_runs))
        length = f"longest {longest}" if len(state.clinical_runs) > 1 else longest
        rates = heart_rates(state, in_af=True)
        rate = f", mean {mean_and_range(rates)}" if rates else ""
        sentences.append(f"AF burden {percent(summary.burden)}: {runs} ({length}){rate}.")
    if summary.regular_af_s:
        doubt = suspected_time(state, Label.AF_REGULAR)
        sentences.append(f"AF with a regular RR for {duration(summary.regular_af_s)}{doubt}.")
    if unclear := unclear_s(state):
        has_af = state.labels.total_s(AF_CODES)
        start = (
            "The atrial rhythm is unclear" if has_af else "AF was not found, but is not ruled out"
        )
        sentences.append(f"{start} for {duration(unclear)}.")
    return sentences


def _absences(state: State, rows: list[ArrhythmiaRow]) -> list[str]:
    """Name the main arrhythmias that were looked for in full, and of which none stands."""
    sentences = (row.arrhythmia.absence for row in rows if row.is_ruled_out)
    return [sentence.format(pause_s=state.limits.pause_s) for sentence in sentences if sentence]


def _ectopy(state: State) -> list[str]:
    """Write the sentences on ectopic beats."""
    sentences, absent = [], []
    for beat_class, name in ECTOPIC_TITLES.items():
        if not (share := beat_share(state, beat_class)):
            absent += [] if why_none(state, beat_class) else [f"{name}s"]
            continue
        ectopy = Ectopy.of(state, beat_class)
        counts = {
            "couplets": ectopy.couplets,
            "bigeminy": ectopy.bigeminy,
            "trigeminy": ectopy.trigeminy,
        }
        patterns = [pattern for pattern, count in counts.items() if count]
        with_patterns = f", with {listing(patterns)}" if patterns else ""
        sentences.append(
            f"{capitalised(how_frequent(share))} {name}s ({percent(share)}){with_patterns}."
        )
    if absent:
        sentences.append(f"No {listing(absent, 'or')}.")
    if escapes := len(state.beats.escapes_s):
        sentences.append(f"{counted(escapes, 'escape beat')}.")
    return sentences
