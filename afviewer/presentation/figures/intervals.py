"""These rows give a recording's PR, QRS, QT and ST, and name what was not assessed."""

import numpy as np

from afviewer.analysis.delineation import Delineation, Quantity
from afviewer.findings import repolarisation
from afviewer.findings.repolarisation import reference_st_uv
from afviewer.findings.standing import all_findings_of, findings_of
from afviewer.findings.terms import Kind
from afviewer.language import N_, _, counted
from afviewer.measurements.intervals import (
    IntervalSummary,
    Spread,
    highest_lasting_qtc,
    main_reason,
)
from afviewer.presentation.intervals import (
    REASONS,
    allowed_qtc,
    first_degree_block,
    interval_lines,
    median_ms,
    wide_qrs,
)
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import (
    duration,
    microvolts,
    percent,
    sentence,
    with_commas,
    with_full_stops,
    with_semicolons,
)

_NEVER_ASSESSED = N_("the axis, the shape of Q and T waves, and ST in leads that were not recorded")
_NEARLY_ALL = 0.9


def interval_rows(state: State) -> list[Row]:
    """Return a row for each quantity that was measured, and one for all that was not assessed."""
    last = Row(
        _("Not assessed"),
        with_semicolons([*not_assessed(state), _(_NEVER_ASSESSED)]),
        RowId.NOT_ASSESSED,
    )
    if (delineation := state.delineation) is None:
        return [last]
    summary = IntervalSummary.of(delineation, state.limits)
    rows = [
        Row("PR", _pr(summary, delineation), RowId.PR, summary.long_pr_s > 0),
        Row("QRS", _qrs(summary, delineation), RowId.QRS, summary.wide_qrs_s > 0),
        Row(
            _("QTc (Fridericia)"),
            _qtc(state, summary, delineation),
            RowId.QTC,
            _has(state, repolarisation.LONG_QT),
        ),
        Row("ST", _st(state, delineation), RowId.ST, _has(state, repolarisation.ST_EPISODE)),
        Row(_("Edited by the reader"), _edits(state), RowId.INTERVAL_EDITS),
    ]
    return [*(row for row in rows if row.value), last]


def brief_interval_row(state: State) -> Row:
    """Return page one's row: the median intervals, and ST."""
    if (delineation := state.delineation) is None:
        return Row(_("Intervals and ST"), "")
    summary = IntervalSummary.of(delineation, state.limits)
    words = _joined(
        *interval_lines(summary), _dismissed_long_qt(state), _no_st_episode(state, delineation)
    )
    return Row(
        _("Intervals and ST"), words, alarming=summary.long_pr_s > 0 or summary.wide_qrs_s > 0
    )


def not_assessed(state: State) -> list[str]:
    """Name each of PR, QRS, QT and ST that has no value at all, with the reason."""
    if (delineation := state.delineation) is None:
        return [_("PR, QRS, QT and ST, as this analysis did not measure them")]
    return _not_assessed(state, delineation)


def qt_sentence(state: State) -> str:
    """Answer a question about the QT, if no long QT stands."""
    summary = state.delineation and IntervalSummary.of(state.delineation, state.limits)
    if not (summary and summary.qtc):
        return _("The QT could not be measured.")
    qtc = median_ms(summary.qtc, summary)
    allowed = allowed_qtc(summary)
    return (
        _("The median QTc is {qtc}, or {allowed}.").format(qtc=qtc, allowed=allowed)
        if allowed
        else _("The median QTc is {qtc}.").format(qtc=qtc)
    )


def st_sentence(state: State) -> str:
    """Answer a question about ischaemia, if no ST episode stands."""
    if state.delineation and (words := _no_st_episode(state, state.delineation)):
        return sentence(words)
    return _("ST could not be assessed.")


def _pr(summary: IntervalSummary, delineation: Delineation) -> str:
    if (spread := summary.pr) is None:
        return ""
    figures = _covering(_milliseconds(spread), delineation, Quantity.PR, spread.measured_s)
    return _joined(figures, first_degree_block(summary))


def _qrs(summary: IntervalSummary, delineation: Delineation) -> str:
    unpaced, paced = summary.qrs, summary.paced_qrs
    parts = [_milliseconds(unpaced)] if unpaced else []
    parts += [_("paced {figures}").format(figures=_milliseconds(paced))] if paced else []
    measured_s = sum(spread.measured_s for spread in (unpaced, paced) if spread)
    figures = _covering(with_commas(parts), delineation, Quantity.QRS, measured_s)
    return _joined(figures, wide_qrs(summary)) if parts else ""


def _qtc(state: State, summary: IntervalSummary, delineation: Delineation) -> str:
    qtc = summary.qtc
    qt = Spread.of(delineation, delineation.interval_ms(Quantity.QT))
    if qtc is None or qt is None:
        return ""
    figures = _covering(_milliseconds(qtc), delineation, Quantity.QT, qtc.measured_s)
    if allowed := allowed_qtc(summary):
        figures = _("{figures}, or {allowed}").format(figures=figures, allowed=allowed)
    highest = ""
    if peak := highest_lasting_qtc(delineation):
        at = state.analysis.source.clock.dated(delineation.edges_s[peak[1]])
        highest = _("Highest over 5 min: {peak} ms, at {at}").format(peak=peak[0], at=at)
    return _joined(figures, highest, f"QT {_milliseconds(qt)}", _dismissed_long_qt(state))


def _dismissed_long_qt(state: State) -> str:
    """Say that the QTc's figures include a long QT that was dismissed up to format 3, if so."""
    long_qts = (
        finding for finding in all_findings_of(state) if finding.kind is repolarisation.LONG_QT
    )
    if any(finding.dismissed and not finding.topic for finding in long_qts):
        return _("The reader dismissed a long QT, but its values count in the QTc")
    return ""


def _st(state: State, delineation: Delineation) -> str:
    source = state.analysis.source
    spreads = zip(
        source.leads, (Spread.of(delineation, uv) for uv in delineation.st_uv.T), strict=True
    )
    brief = len(source.leads) > 3
    levels = with_commas(f"{name} {_st_level(spread, brief)}" for name, spread in spreads if spread)
    if not levels:
        return ""
    episodes = sum(finding.kind is repolarisation.ST_EPISODE for finding in findings_of(state))
    return _joined(
        _covering(levels, delineation, Quantity.ST, _st_measured_s(delineation)),
        counted("{count} ST episode", "{count} ST episodes", episodes)
        if episodes
        else _no_st_episode(state, delineation),
    )


def _st_level(spread: Spread, brief: bool) -> str:
    level, low, high = microvolts(spread.median), spread.low, spread.high
    return (
        level
        if brief or low == high
        else _("{level} ({low:+} to {high:+})")
        .format(level=level, low=low, high=high)
        .replace("-", "−")
    )


def _no_st_episode(state: State, delineation: Delineation) -> str:
    """Say that there is no ST episode, if one was looked for and none stands."""
    if _has(state, repolarisation.ST_EPISODE) or np.isnan(reference_st_uv(delineation)).all():
        return ""
    if any(finding.kind is repolarisation.ST_EPISODE for finding in all_findings_of(state)):
        return (
            _("No ST episode is confirmed")
            if state.reviewed_only
            else _("No ST episode remains after review")
        )
    measured = duration(_st_measured_s(delineation))
    limit = f"{state.limits.st_shift_uv:g} µV"
    return _("No ST shift of {limit} or more from its usual level was found in {measured}").format(
        limit=limit, measured=measured
    )


def _st_measured_s(delineation: Delineation) -> float:
    return float(np.diff(delineation.edges_s) @ np.isfinite(delineation.st_uv).any(axis=1))


def _not_assessed(state: State, delineation: Delineation) -> list[str]:
    """Name each quantity that has no value at all, with the reason, and what follows for ST."""
    by_reason: dict[str, list[str]] = {}
    for quantity in Quantity:
        if delineation.reasons[:, quantity].all() and (
            reason := main_reason(delineation, quantity)
        ):
            by_reason.setdefault(REASONS[reason], []).append(quantity.name)
    parts = [f"{', '.join(names)} ({reason})" for reason, names in by_reason.items()]
    without_reference = np.isnan(reference_st_uv(delineation))
    if _st_measured_s(delineation) and without_reference.any():
        names = np.array(state.analysis.source.leads)[without_reference]
        leads = with_commas(names)
        parts.append(
            _("ST episodes (under 5 min of ST values)")
            if without_reference.all()
            else _("ST episodes in {leads} (under 5 min of ST values)").format(leads=leads)
        )
    return parts


def _edits(state: State) -> str:
    moved = {(change.start_s, change.text) for change in state.changes(Action.MOVE_MARK)}
    rejected = {(change.start_s, change.end_s) for change in state.changes(Action.REJECT_VALUE)}
    parts = [counted("{count} mark moved", "{count} marks moved", len(moved))] if moved else []
    parts += (
        [
            counted(
                "values rejected in {count} place",
                "values rejected in {count} places",
                len(rejected),
            )
        ]
        if rejected
        else []
    )
    return with_commas(parts)


def _has(state: State, kind: Kind) -> bool:
    return any(finding.kind is kind for finding in findings_of(state))


def _milliseconds(spread: Spread) -> str:
    extent = f" ({spread.low}–{spread.high})" if spread.low < spread.high else ""
    return f"{spread.median} ms{extent}"


def _covering(figures: str, delineation: Delineation, quantity: Quantity, measured_s: float) -> str:
    """Add to some figures in how much of the time they were measured, unless that is nearly all."""
    share, reason = measured_s / delineation.edges_s[-1], main_reason(delineation, quantity)
    if share >= _NEARLY_ALL or reason is None:
        return figures
    return _("{figures} in {share} of the time (the rest mostly: {reason})").format(
        figures=figures, share=percent(share), reason=REASONS[reason]
    )


def _joined(*statements: str) -> str:
    return with_full_stops(statements)
