"""These functions put a recording's summary into words."""

from afviewer.findings import atrial
from afviewer.labels import BeatClass
from afviewer.measurements.ectopy import beat_share
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.figures.rhythm import mean_and_range
from afviewer.presentation.intervals import interval_lines, median_ms
from afviewer.review.state import State
from afviewer.wording import ECTOPIC_TITLES, UNCLASSIFIED, counted, duration, percent


def headline(summary: Summary) -> str:
    """Say in one line how much AF there is."""
    if summary.burden is None:
        return "No readable ECG"
    parts = [f"AF burden {percent(summary.burden)}", counted(summary.episodes, "episode")]
    if summary.short_runs:
        parts.append(counted(summary.short_runs, "short run"))
    if summary.regular_stretches:
        parts.append(f"{summary.regular_stretches} regular-RR")
    if summary.flutter_s:
        parts.append(f"flutter {duration(summary.flutter_s, brief=True)}")
    if summary.findings[atrial.UNCLEAR]:
        parts.append("atrial rhythm unclear")
    return ", ".join(parts)


def header_figures(state: State, summary: Summary) -> list[str]:
    """Give the range of rates, AF, ectopy and the QTc, each in a few characters."""
    if summary.burden is None:
        return [headline(summary)]
    rates = heart_rates(state)
    parts = [mean_and_range(rates)] if rates else []
    if summary.af_s:
        parts.append(f"AF {percent(summary.burden)}, {counted(summary.episodes, 'episode')}")
    else:
        parts.append("AF not ruled out" if unclear_s(state) else "no AF found")
    if summary.regular_stretches:
        parts.append(f"regular-RR AF {duration(summary.regular_af_s, brief=True)}")
    if summary.beats is None:
        return [*parts, "beats not classified"]
    for beat_class, name in ECTOPIC_TITLES.items():
        parts += [f"{name} {percent(share)}"] if (share := beat_share(state, beat_class)) else []
    if paced := state.pacing.share() if state.pacing else beat_share(state, BeatClass.PACED):
        parts.append(f"paced {percent(paced)}")
    if (intervals := summary.intervals) and intervals.qtc:
        name = "paced QTc" if intervals.paced_allowance_ms else "QTc"
        parts.append(f"{name} {median_ms(intervals.qtc, intervals)}")
    return parts


def review_progress(summary: Summary) -> str:
    """Say how much of the recording has been reviewed."""
    singly = percent((summary.reviewed_s - summary.in_bulk_s) / summary.duration_s)
    in_bulk = percent(summary.in_bulk_s / summary.duration_s)
    return (
        f"Reviewed {singly}, and {in_bulk} in bulk" if summary.in_bulk_s else f"Reviewed {singly}"
    )


def ectopy_counts(summary: Summary) -> str:
    """Give the counts of ventricular, supraventricular and any paced beats."""
    if summary.beats is None:
        return "beats not classified"
    shown = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR, BeatClass.PACED)
    counts = (
        (beat_class, summary.beats[beat_class])
        for beat_class in shown
        if summary.beats[beat_class] or beat_class is not BeatClass.PACED
    )
    return ", ".join(f"{count:,} {beat_class.letter}" for beat_class, count in counts)


def summary_lines(summary: Summary) -> list[str]:
    """Sum a recording up in a few lines, for the command line and for a tooltip."""
    noise_s = summary.duration_s - summary.analysed_s
    lines = [
        headline(summary),
        f"Analysed {duration(summary.analysed_s)}, with {duration(noise_s)} of noise left out"
        if noise_s > 0.05
        else f"Analysed {duration(summary.analysed_s)}",
    ]
    if summary.beats is None:
        lines.append(UNCLASSIFIED)
    elif total := sum(summary.beats.values()):
        lines.append(f"{counted(total, 'beat')}: {ectopy_counts(summary)}")
    if summary.intervals:
        lines += interval_lines(summary.intervals)
    if summary.episodes:
        lines.append(f"Longest episode {duration(summary.longest_s)}")
    if summary.regular_af_s:
        lines.append(f"Regular-RR AF {duration(summary.regular_af_s)}")
    return lines + [f"Look at: {title} ({count})" for title, count in summary.titles.items()]
