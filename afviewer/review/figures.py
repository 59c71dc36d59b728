"""A review's figures in words. The window and the report both show these very rows."""

from collections import Counter
from dataclasses import replace

from afviewer.labels import LABELS, BeatClass, Label
from afviewer.review.beat_counts import Ectopy, class_counts, longest_rr
from afviewer.review.edits import Action
from afviewer.review.kinds import FINDING_KINDS, Kind
from afviewer.review.rates import heart_rates
from afviewer.review.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.review.summary import Summary
from afviewer.review.worklist import worklist
from afviewer.timeline import Timeline
from afviewer.wording import BEAT_TITLES, UNCLASSIFIED, counted, duration, percent, title

Row = tuple[str, str]


def figure_rows(state: State) -> list[Row]:
    return [
        *rhythm_rows(state),
        *beat_rows(state),
        *finding_rows(state),
        ("Reviewed", reviewers(state)),
        *open_rows(state),
    ]


def rhythm_rows(state: State) -> list[Row]:
    summary, clock = Summary.of(state), state.analysis.source.clock
    excluded_s = summary.duration_s - summary.analysed_s
    excluded = duration(excluded_s) if excluded_s > 0.05 else "none"
    rows = [("Analysed", f"{duration(summary.analysed_s)}; excluded: {excluded}")]
    if summary.burden is None:
        reason = "no readable ECG is reviewed" if state.reviewed_only else "no ECG could be read"
        return [*rows, ("AF burden", f"unknown, as {reason}")]
    episodes = f"{summary.episodes or 'none'} lasting {state.shortest_episode_s:g} s or more"
    if state.clinical_episodes:
        longest = max(state.clinical_episodes, key=lambda episode: episode.duration_s)
        episodes += (
            f"; the longest {duration(longest.duration_s)}, from {clock.text(longest.start_s)}"
        )
    if summary.short_runs:
        episodes += f"; and {counted(summary.short_runs, 'shorter run')}"
    burden = percent(summary.burden)
    burden = f"{burden} ({duration(summary.af_s)})" if summary.af_s else burden
    return [
        *rows,
        ("AF burden", f"{burden} of the reviewed time" if state.reviewed_only else burden),
        ("AF episodes", episodes),
        ("Regular-RR AF, in the burden", _time_as(state, Label.AF_REGULAR, "none")),
        (
            "Flutter, not in the burden",
            _time_as(
                state,
                Label.FLUTTER,
                "none found" if state.analysis.classification else "not looked for",
            ),
        ),
        ("Heart rate in AF", _rates(state, in_af=True)),
        ("Heart rate outside AF", _rates(state, in_af=False)),
    ]


def beat_rows(state: State) -> list[Row]:
    total, counts = len(state.beats.times_s), class_counts(state)
    rows = [("Beats", f"{total:,}")]
    if longest := longest_rr(state):
        at = state.analysis.source.clock.text(longest[0])
        rows.append(("Longest RR", f"{longest[1] - longest[0]:.2f} s, at {at}"))
    if counts is None:
        return [*rows, ("Ectopy and pacing", f"Not looked for. {UNCLASSIFIED}")]
    if total == 0:
        return rows
    rows += [(f"{BEAT_TITLES[c]} beats", _ectopy(state, c, total)) for c in ECTOPIC]
    return [*rows, ("Paced beats", _share(counts[BeatClass.PACED], total))]


def _ectopy(state: State, beat_class: BeatClass, total: int) -> str:
    found, at = Ectopy.of(state, beat_class), state.analysis.source.clock.text
    patterns = (
        (found.couplets, counted(found.couplets, "couplet")),
        (found.bigeminy, f"bigeminy {counted(found.bigeminy, 'time')}"),
        (found.trigeminy, f"trigeminy {counted(found.trigeminy, 'time')}"),
        (found.runs, counted(len(found.runs), "run")),
    )
    parts = [_share(found.beats, total), *(words for any_found, words in patterns if any_found)]
    if found.runs:
        parts.append(f"the longest {found.longest.detail}, at {at(found.longest.start_s)}")
    if found.runs and found.fastest is not found.longest:
        parts.append(f"the fastest {found.fastest.detail}, at {at(found.fastest.start_s)}")
    return "; ".join(parts)


def _share(count: int, total: int) -> str:
    return f"{count:,} ({percent(count / total)})" if count else "none found"


def finding_rows(state: State) -> list[Row]:
    rows = []
    for kind in FINDING_KINDS:
        if found := [finding for finding in state.findings if finding.kind is kind]:
            longest = max(found, key=lambda finding: finding.end_s - finding.start_s)
            unseen = sum(state.verdict(kind, f.start_s, f.end_s) is None for f in found)
            text = f"{len(found)}, the longest " if len(found) > 1 else "1, lasting "
            text += duration(longest.end_s - longest.start_s)
            text += f", at {state.analysis.source.clock.text(longest.start_s)}"
            rows.append(
                (
                    kind.traits.title,
                    text + (f"; {unseen} not yet looked at" if unseen else "; confirmed"),
                )
            )
    dismissed = Counter(
        f.kind
        for f in state.all_findings
        if state.verdict(f.kind, f.start_s, f.end_s) is Action.DISMISS
    )
    if not rows:
        none = (
            "none confirmed"
            if state.reviewed_only
            else "none stands"
            if dismissed
            else "none found"
        )
        readable = Summary.of(state).analysed_s > 0
        rows.append(
            (
                "Pauses and urgent findings",
                none if readable or state.reviewed_only else "unknown, as no ECG could be read",
            )
        )
    if dismissed:
        rows.append(("Dismissed by the reader", _listing(dismissed)))
    return rows


def _listing(kinds: Counter[Kind]) -> str:
    return ", ".join(f"{kind.traits.title} ({count})" for kind, count in kinds.items())


def open_rows(state: State) -> list[Row]:
    """What is still to be looked at, if anything; a signature does not close it."""
    kinds = Counter(
        item.kind for item in worklist(replace(state, reviewed_only=False)) if not item.done
    )
    return [("Not yet looked at", _listing(kinds))] if kinds else []


def rhythm_at(state: State, time_s: float) -> str:
    label = LABELS[int(state.labels.at(time_s))]
    reviewed = state.unreviewed_s(time_s - 1e-3, time_s + 1e-3) == 0
    if state.reviewed_only and not reviewed:
        return "not reviewed"
    rr_s = [rr for rr in state.beats.rr_s[state.beats.between(time_s - 5, time_s + 5)] if rr == rr]
    near = {f.kind.traits.title for f in state.findings if f.start_s - 30 < time_s < f.end_s + 30}
    rate = (
        [f"{60 * len(rr_s) / sum(rr_s):.0f}/min"]
        if len(rr_s) >= 3 and label is not Label.NOISE
        else []
    )
    return ", ".join([title(label, reviewed), *rate, *sorted(near)])


def reviewers(state: State) -> str:
    """Each person's share is the time that they accepted or relabelled; shares may overlap."""
    spans: dict[str, list[tuple[float, float, int]]] = {}
    for edit in state.in_force:
        decided = (c for c in edit.changes if c.action in (Action.ACCEPT, Action.RELABEL))
        spans.setdefault(edit.reviewer, []).extend((c.start_s, c.end_s, 1) for c in decided)
    blank = Timeline.constant(0, state.duration_s)
    shares = [
        f"{who} {percent(blank.painted(own).total_s([1]) / state.duration_s)}"
        for who, own in spans.items()
        if own
    ]
    whole = f"{percent(Summary.of(state).reviewed_s / state.duration_s)} of the recording"
    return f"{whole} ({', '.join(shares)})" if shares else "none of the recording"


def _time_as(state: State, label: Label, otherwise: str) -> str:
    spans = state.labels.where([label.code])
    if len(spans) == 0:
        return otherwise
    text = f"{duration(state.labels.total_s([label.code]))} in {counted(len(spans), 'period')}"
    suspected_s = sum(state.unreviewed_s(start_s, end_s) for start_s, end_s in spans)
    return f"{text}; {duration(suspected_s)} of it only suspected" if suspected_s > 0.05 else text


def _rates(state: State, in_af: bool) -> str:
    if not (rates := heart_rates(state, in_af)):
        return "–"
    at = state.analysis.source.clock.text
    return (
        f"mean {rates.mean:.0f}/min; lowest {rates.lowest:.0f} at {at(rates.lowest_at_s)}; "
        f"highest {rates.highest:.0f} at {at(rates.highest_at_s)}"
    )
