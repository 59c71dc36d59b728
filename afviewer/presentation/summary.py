"""These functions put a recording's summary into words."""

from afviewer.findings import atrial
from afviewer.labels import BeatClass
from afviewer.language import _, counted
from afviewer.measurements.ectopy import beat_share
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.presentation.figures.rhythm import mean_and_range
from afviewer.presentation.intervals import interval_lines, median_ms
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_TITLES,
    UNCLASSIFIED,
    beats_text,
    duration,
    percent,
    with_commas,
)


def headline(summary: Summary) -> str:
    """Say in one line how much AF there is."""
    if summary.burden is None:
        return _("No readable ECG")
    parts = [
        _("AF burden {share}").format(share=percent(summary.burden)),
        counted("{count} episode", "{count} episodes", summary.episodes),
    ]
    if summary.short_runs:
        parts.append(counted("{count} short run", "{count} short runs", summary.short_runs))
    if summary.regular_stretches:
        parts.append(
            _("{regular_stretches} regular-RR").format(regular_stretches=summary.regular_stretches)
        )
    if summary.flutter_s:
        parts.append(_("flutter {length}").format(length=duration(summary.flutter_s, brief=True)))
    if summary.findings[atrial.UNCLEAR]:
        parts.append(_("atrial rhythm unclear"))
    return with_commas(parts)


def header_figures(state: State, summary: Summary) -> list[str]:
    """Give the range of rates, AF, ectopy and the QTc, each in a few characters."""
    if summary.burden is None:
        return [headline(summary)]
    rates = heart_rates(state)
    parts = [mean_and_range(rates)] if rates else []
    if summary.af_s:
        parts.append(
            counted(
                "AF {burden}, {count} episode",
                "AF {burden}, {count} episodes",
                summary.episodes,
                burden=percent(summary.burden),
            )
        )
    else:
        parts.append(_("AF not ruled out") if unclear_s(state) else _("no AF found"))
    if summary.regular_stretches:
        parts.append(
            _("regular-RR AF {length}").format(length=duration(summary.regular_af_s, brief=True))
        )
    if summary.flutter_s:
        parts.append(_("flutter {length}").format(length=duration(summary.flutter_s, brief=True)))
    if summary.beats is None:
        return [*parts, _("beats not classified")]
    for beat_class, name in ECTOPIC_TITLES.items():
        parts += [f"{name} {percent(share)}"] if (share := beat_share(state, beat_class)) else []
    if paced := state.pacing.share() if state.pacing else beat_share(state, BeatClass.PACED):
        parts.append(_("paced {share}").format(share=percent(paced)))
    if (intervals := summary.intervals) and intervals.qtc:
        name = _("paced QTc") if intervals.paced_allowance_ms else "QTc"
        parts.append(f"{name} {median_ms(intervals.qtc, intervals)}")
    return parts


def review_progress(summary: Summary) -> str:
    """Say how much of the recording has been reviewed."""
    singly = percent((summary.reviewed_s - summary.in_bulk_s) / summary.duration_s)
    in_bulk = percent(summary.in_bulk_s / summary.duration_s)
    return (
        _("Reviewed {singly}, and {in_bulk} in bulk").format(singly=singly, in_bulk=in_bulk)
        if summary.in_bulk_s
        else _("Reviewed {singly}").format(singly=singly)
    )


def ectopy_counts(summary: Summary) -> str:
    """Give the counts of ventricular, supraventricular and any paced beats."""
    if summary.beats is None:
        return _("beats not classified")
    shown = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR, BeatClass.PACED)
    counts = (
        (beat_class, summary.beats[beat_class])
        for beat_class in shown
        if summary.beats[beat_class] or beat_class is not BeatClass.PACED
    )
    return with_commas(f"{count:,} {beat_class.letter}" for beat_class, count in counts)


def summary_lines(summary: Summary) -> list[str]:
    """Sum a recording up in a few lines, for the command line and for a tooltip."""
    noise_s = summary.duration_s - summary.analysed_s
    lines = [
        headline(summary),
        _("Analysed {length}, with {noise} of noise left out").format(
            length=duration(summary.analysed_s), noise=duration(noise_s)
        )
        if noise_s > 0.05
        else _("Analysed {length}").format(length=duration(summary.analysed_s)),
    ]
    if summary.beats is None:
        lines.append(_(UNCLASSIFIED))
    elif total := sum(summary.beats.values()):
        lines.append(f"{beats_text(total)}: {ectopy_counts(summary)}")
    if summary.intervals:
        lines += interval_lines(summary.intervals)
    if summary.episodes:
        lines.append(_("Longest episode {length}").format(length=duration(summary.longest_s)))
    if summary.regular_af_s:
        lines.append(_("Regular-RR AF {length}").format(length=duration(summary.regular_af_s)))
    return lines + [
        _("Look at: {title} ({count})").format(title=title, count=count)
        for title, count in summary.titles.items()
    ]
