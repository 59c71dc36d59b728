"""Gives the few figures that a referrer looks for first."""

from typing import NamedTuple

from afviewer.labels import BeatClass
from afviewer.language import _, number
from afviewer.measurements.ectopy import beat_share
from afviewer.measurements.pauses import longest_rr
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary
from afviewer.presentation.figures.beats import how_frequent, rates_beyond, why_none
from afviewer.review.state import State
from afviewer.wording import (
    ECTOPIC_PLURALS,
    ECTOPIC_TITLES,
    bpm,
    duration,
    percent,
    with_commas,
    with_semicolons,
)

_UNKNOWN = "–"


class KeyFigure(NamedTuple):
    """A key figure is printed large, between its title and a note."""

    title: str
    figure: str
    note: str


def key_figures(state: State) -> list[KeyFigure]:
    """Return the heart rate, the AF burden, the shares of ectopic beats and the longest RR."""
    ectopy = (_ectopy(state, beat_class) for beat_class in ECTOPIC_TITLES)
    return [_rate(state), _burden(state), *ectopy, _longest_rr(state)]


def _rate(state: State) -> KeyFigure:
    if not (rates := heart_rates(state)):
        return KeyFigure(
            _("Mean heart rate"),
            _UNKNOWN,
            with_semicolons(rates_beyond(state, 0)) or _("not measured"),
        )
    notes = rates_beyond(state, rates.highest)[:1]
    if round(rates.lowest) < round(rates.highest):
        notes.insert(
            0,
            _("{lowest:.0f}–{highest:.0f} bpm").format(lowest=rates.lowest, highest=rates.highest),
        )
    return KeyFigure(_("Mean heart rate"), bpm(rates.mean), with_semicolons(notes))


def _burden(state: State) -> KeyFigure:
    summary = Summary.of(state)
    if summary.burden is None:
        return KeyFigure(_("AF burden"), _UNKNOWN, _("unknown"))
    notes = [duration(summary.af_s)] if summary.af_s else []
    if state.reviewed_only:
        notes.append(_("of the reviewed time"))
    elif rates := heart_rates(state, in_af=True):
        notes.append(_("mean {mean:.0f} bpm").format(mean=rates.mean))
    return KeyFigure(_("AF burden"), percent(summary.burden), with_commas(notes))


def _ectopy(state: State, beat_class: BeatClass) -> KeyFigure:
    title = ECTOPIC_PLURALS[beat_class]
    if not (share := beat_share(state, beat_class)):
        reason = why_none(state, beat_class)
        return (
            KeyFigure(title, _UNKNOWN, reason) if reason else KeyFigure(title, "0", _("none found"))
        )
    count = len(state.beats.counted_s(beat_class))
    return KeyFigure(title, percent(share), with_commas([number(count), how_frequent(share)]))


def _longest_rr(state: State) -> KeyFigure:
    if not (span := longest_rr(state)):
        return KeyFigure(_("Longest RR"), _UNKNOWN, _("not measured"))
    at = state.analysis.source.clock.dated(span[0])
    return KeyFigure(
        _("Longest RR"),
        _("{span:.2f} s").format(span=span[1] - span[0]),
        _("at {at}").format(at=at),
    )
