"""Words and colours the rows of a folder's list."""

from dataclasses import astuple

from PySide6.QtWidgets import QTreeWidgetItem

from afviewer.batch.outcomes import Outcome, ReviewStage
from afviewer.measurements.triage import Level
from afviewer.presentation.triage import LEVEL_TITLES
from afviewer.ui.session.folder import Folder
from afviewer.ui.widgets.plain_text import plain_tip
from afviewer.wording import clipped, counted, duration, percent, tally

HEADS = (
    *("Level", "Gravest", "Patient", "ID", "Recording", "Date", "Length", "AF"),
    *("Stage", "Reader", "Indication"),
)
_LEVEL, _GRAVEST, _RECORDING, _STAGE, _INDICATION = 0, 1, 4, 8, 10
_STAGES = {
    ReviewStage.NOT_ANALYSED: "waiting",
    ReviewStage.FAILED: "failed",
    ReviewStage.UNREVIEWED: "new",
    ReviewStage.IN_REVIEW: "in review",
    ReviewStage.PRE_READ: "pre-read",
    ReviewStage.REOPENED: "reopened",
    ReviewStage.SIGNED: "signed",
}
_MARKS = {Level.SEE_TODAY: "▲", Level.ABNORMAL: "●", Level.NOTHING_NOTABLE: "○"}


def cells(folder: Folder, outcome: Outcome) -> list[str]:
    """Return the text of each column for a recording."""
    summary, patient, gravest = outcome.summary, outcome.patient, outcome.gravest
    level, af = "Cannot be read" if outcome.error else "", ""
    if summary and gravest:
        level = f"{_MARKS[gravest.level]} {LEVEL_TITLES[gravest.level]}"
        af = percent(summary.burden) if summary.burden else ""
        af = f"{af}, regular RR" if summary.regular_af_s else af
    name, more = clipped(outcome.path.name, 24), len(folder.parts.get(outcome.path, ())[1:])
    return [
        level,
        clipped(gravest.words if gravest else outcome.error.removeprefix(f"{outcome.path}: "), 48),
        clipped(patient.name, 24),
        clipped(patient.id, 16),
        f"{name} and {counted(more, 'more file')}" if more else name,
        f"{outcome.start:%Y-%m-%d}" if outcome.start else "",
        duration(outcome.duration_s, brief=True) if outcome.duration_s else "",
        af,
        ", ".join(_stage(outcome)),
        clipped(outcome.assigned_to, 20),
        " ".join(patient.indication.split()),
    ]


def passes_filter(folder: Folder, outcome: Outcome) -> bool:
    """Say whether a recording is at a chosen stage, and has all the words that are searched for."""
    wanted = folder.filter
    texts = [*cells(folder, outcome), outcome.path.name, *astuple(outcome.patient)]
    content = " ".join([*texts, *(outcome.summary.titles if outcome.summary else ())]).casefold()
    return (
        outcome.status in wanted.stages
        and (folder.is_mine(outcome) or not wanted.only_mine)
        and all(word in content for word in wanted.search.casefold().split())
    )


def row_of(folder: Folder, outcome: Outcome) -> QTreeWidgetItem:
    """Make a recording's row. Only one that is to be seen today is red."""
    theme, row = folder.preferences.theme, QTreeWidgetItem(cells(folder, outcome))
    findings = tally(outcome.summary.titles) if outcome.summary else ""
    tips = {
        _GRAVEST: outcome.error or findings,
        _RECORDING: str(outcome.path),
        _STAGE: outcome.told,
        _INDICATION: outcome.patient.indication,
    }
    for column, tip in tips.items():
        row.setToolTip(column, plain_tip(tip))
    font = row.font(_LEVEL)
    font.setBold(outcome.is_for_today or bool(outcome.error))
    is_notable = outcome.gravest is None or outcome.gravest.level is not Level.NOTHING_NOTABLE
    is_waiting = is_notable and outcome.status is not ReviewStage.SIGNED
    colour = theme.alarm if outcome.is_for_today else theme.text if is_waiting else theme.faint
    for column in (_LEVEL, _GRAVEST):
        row.setFont(column, font)
        row.setForeground(column, colour)
    return row


def _stage(outcome: Outcome) -> list[str]:
    parts = [_STAGES[outcome.status]]
    if outcome.told:
        parts.append("told")
    elif outcome.is_for_today and outcome.status is ReviewStage.SIGNED:
        parts.append("no one told")
    if outcome.is_kept_elsewhere:
        parts.append("kept elsewhere")
    return [*parts, f"⚑ {outcome.open_flags}"] if outcome.open_flags else parts
