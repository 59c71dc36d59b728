"""Sets the main figures of earlier recordings beside a review's."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from afviewer.language import N_, _, number
from afviewer.measurements.earlier import differing_fields, main_figures
from afviewer.records.patient import FIELD_TITLES, Patient
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.wording import (
    all_of,
    bpm,
    duration,
    in_sentence,
    long_date,
    percent,
    with_commas,
    with_semicolons,
)

_Format = Callable[[float], str]
_COUNT = partial(number, form=",.0f")
_FIGURES: dict[str, tuple[str, _Format]] = {
    "analysed_s": (N_("Analysed"), duration),
    "mean_rate": (N_("Mean rate"), bpm),
    "lowest_rate": (N_("Lowest rate"), bpm),
    "highest_rate": (N_("Highest rate, outside VT"), bpm),
    "af_burden": (N_("AF burden"), percent),
    "af_episodes": (N_("AF episodes"), _COUNT),
    "longest_af_s": (N_("Longest AF"), duration),
    "flutter_s": (N_("Flutter"), lambda seconds: duration(seconds) if seconds else _("none")),
    "pvc_share": (N_("PVCs"), percent),
    "vt_episodes": (N_("VT episodes"), _COUNT),
    "longest_vt_s": (N_("Longest VT"), duration),
    "pac_share": (N_("PACs"), percent),
    "supraventricular_runs": (N_("Supraventricular runs"), _COUNT),
    "pauses": (N_("Pauses"), _COUNT),
    "pause_limit_s": (
        N_("Pauses were counted from"),
        lambda seconds: _("{seconds:g} s").format(seconds=seconds),
    ),
    "longest_rr_s": (
        N_("Longest RR"),
        lambda seconds: _("{seconds:.2f} s").format(seconds=seconds),
    ),
    "av_blocks": (N_("AV block episodes"), _COUNT),
    "qtc_ms": (N_("Median QTc"), lambda value: f"{value:.0f} ms"),
}
_ALWAYS_TOLD, _TOLD_IF_ANY = ("af_burden", "pvc_share"), ("vt_episodes", "pauses", "av_blocks")


def comparison_rows(state: State) -> list[list[str]]:
    """Return a table with a head, and a column for each recording, the earliest first."""
    earlier, start = state.earlier_recordings, state.analysis.source.start
    columns = [*(each.figures for each in earlier), main_figures(state)]
    this = _("This one, {date}").format(date=long_date(start)) if start else _("This one")
    return [
        [_("Recording"), *map(when, earlier), this],
        *(
            [_(title), *(_cell(name, column) for column in columns)]
            for name, (title, __) in _FIGURES.items()
        ),
        [
            _("Signed"),
            *(_("yes") if each.signed else _("no") for each in earlier),
            _("yes") if state.signature else _("no"),
        ],
    ]


def comparison_sentence(state: State) -> str:
    """Say how the main figures have changed since the latest of the earlier recordings."""
    if not state.earlier_recordings:
        return ""
    latest, now = state.earlier_recordings[-1], main_figures(state)
    names = [*_ALWAYS_TOLD, *(n for n in _TOLD_IF_ANY if latest.figures.get(n) or now[n])]
    changes = (
        f"{_(_FIGURES[name][0])} {_cell(name, latest.figures)} → {_cell(name, now)}"
        for name in names
    )
    return _("Compared with {recording}: {changes}.").format(
        recording=when(latest), changes=with_semicolons(changes)
    )


def changed_figures(before: State, after: State) -> list[str]:
    """Name each main figure that differs between two states of a review, the weightiest first."""
    then, now = main_figures(before), main_figures(after)
    return [
        f"{_(_FIGURES[name][0])} {_cell(name, then)} → {_cell(name, now)}"
        for name in dict.fromkeys([*_ALWAYS_TOLD[:1], *_TOLD_IF_ANY, *_FIGURES])
        if _cell(name, then) != _cell(name, now)
    ]


def comparison_warnings(state: State) -> list[str]:
    """Warn of each earlier recording that may be of another patient, or that is not earlier."""
    start, warnings = state.analysis.source.start, []
    for earlier in state.earlier_recordings:
        if doubt := identity_doubt(earlier, state.patient):
            warnings.append(doubt)
        if start and earlier.start > start.isoformat(timespec="seconds"):
            warnings.append(
                _("The recording of {recording} is later than this one.").format(
                    recording=when(earlier)
                )
            )
    return warnings


def identity_doubt(earlier: EarlierRecording, patient: Patient) -> str:
    """Say how an earlier recording's patient differs from this one, or return an empty text."""
    if not (fields := differing_fields(earlier, patient)):
        return ""
    titles = [in_sentence(FIELD_TITLES[name]) for name in fields]
    who = Patient(earlier.patient_name, earlier.patient_id).identification
    who = with_commas(
        [who, earlier.birth_date and _("born {birth_date}").format(birth_date=earlier.birth_date)]
    )
    return _("{file_name} has another {names}: {who}.").format(
        file_name=earlier.file_name, names=all_of(titles), who=who
    )


def when(earlier: EarlierRecording) -> str:
    """Name an earlier recording by its date, or else by its file."""
    if earlier.start:
        return long_date(datetime.fromisoformat(earlier.start))
    return earlier.file_name or _("an earlier recording")


def _cell(name: str, figures: dict[str, float | None]) -> str:
    value = figures.get(name)
    return "–" if value is None else _FIGURES[name][1](value)
