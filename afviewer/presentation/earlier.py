"""Sets the main figures of earlier recordings beside a review's."""

from collections.abc import Callable
from datetime import datetime

from afviewer.measurements.earlier import differing_fields, main_figures
from afviewer.records.patient import FIELD_TITLES, Patient
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.wording import duration, listing, long_date, percent

_Format = Callable[[float], str]
_BPM, _COUNT = "{:.0f} bpm".format, "{:,.0f}".format
_FIGURES: dict[str, tuple[str, _Format]] = {
    "analysed_s": ("Analysed", duration),
    "mean_rate": ("Mean rate", _BPM),
    "lowest_rate": ("Lowest rate", _BPM),
    "highest_rate": ("Highest rate, outside VT", _BPM),
    "af_burden": ("AF burden", percent),
    "af_episodes": ("AF episodes", _COUNT),
    "longest_af_s": ("Longest AF", duration),
    "flutter_s": ("Flutter", lambda seconds: duration(seconds) if seconds else "none"),
    "pvc_share": ("PVCs", percent),
    "vt_episodes": ("VT episodes", _COUNT),
    "longest_vt_s": ("Longest VT", duration),
    "pac_share": ("PACs", percent),
    "supraventricular_runs": ("Supraventricular runs", _COUNT),
    "pauses": ("Pauses", _COUNT),
    "pause_limit_s": ("Pauses were counted from", "{:g} s".format),
    "longest_rr_s": ("Longest RR", "{:.2f} s".format),
    "av_blocks": ("AV block episodes", _COUNT),
    "qtc_ms": ("Median QTc", "{:.0f} ms".format),
}
_ALWAYS_TOLD, _TOLD_IF_ANY = ("af_burden", "pvc_share"), ("vt_episodes", "pauses", "av_blocks")


def comparison_rows(state: State) -> list[list[str]]:
    """Return a table with a head, and a column for each recording, the earliest first."""
    earlier, start = state.earlier_recordings, state.analysis.source.start
    columns = [*(each.figures for each in earlier), main_figures(state)]
    this = f"This one, {long_date(start)}" if start else "This one"
    return [
        ["Recording", *map(when, earlier), this],
        *(
            [title, *(_cell(name, column) for column in columns)]
            for name, (title, _) in _FIGURES.items()
        ),
        [
            "Signed",
            *("yes" if each.signed else "no" for each in earlier),
            "yes" if state.signature else "no",
        ],
    ]


def comparison_sentence(state: State) -> str:
    """Say how the main figures have changed since the latest of the earlier recordings."""
    if not state.earlier_recordings:
        return ""
    latest, now = state.earlier_recordings[-1], main_figures(state)
    names = [*_ALWAYS_TOLD, *(n for n in _TOLD_IF_ANY if latest.figures.get(n) or now[n])]
    changes = (
        f"{_FIGURES[name][0]} {_cell(name, latest.figures)} → {_cell(name, now)}" for name in names
    )
    return f"Compared with {when(latest)}: {'; '.join(changes)}."


def changed_figures(before: State, after: State) -> list[str]:
    """Name each main figure that differs between two states of a review, the weightiest first."""
    then, now = main_figures(before), main_figures(after)
    return [
        f"{_FIGURES[name][0]} {_cell(name, then)} → {_cell(name, now)}"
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
            warnings.append(f"The recording of {when(earlier)} is later than this one.")
    return warnings


def identity_doubt(earlier: EarlierRecording, patient: Patient) -> str:
    """Say how an earlier recording's patient differs from this one, or return an empty text."""
    if not (fields := differing_fields(earlier, patient)):
        return ""
    titles = [
        title if title.isupper() else title.lower()
        for title in map(FIELD_TITLES.__getitem__, fields)
    ]
    who = Patient(earlier.patient_name, earlier.patient_id).identification
    born = f", born {earlier.birth_date}" if earlier.birth_date else ""
    return f"{earlier.file_name} has another {listing(titles)}: {who}{born}."


def when(earlier: EarlierRecording) -> str:
    """Name an earlier recording by its date, or else by its file."""
    if earlier.start:
        return long_date(datetime.fromisoformat(earlier.start))
    return earlier.file_name or "an earlier recording"


def _cell(name: str, figures: dict[str, float | None]) -> str:
    value = figures.get(name)
    return "–" if value is None else _FIGURES[name][1](value)
