"""Words and colours the rows of a folder's list."""

from dataclasses import astuple

from PySide6.QtWidgets import QTreeWidgetItem

from afviewer.batch.outcomes import Outcome, ReviewStage
from afviewer.language import N_, Messages, _
from afviewer.measurements.triage import Level
from afviewer.presentation.triage import LEVEL_TITLES
from afviewer.ui.session.folder import Folder
from afviewer.ui.widgets.plain_text import plain_tip
from afviewer.wording import clipped, duration, percent, tally, with_commas, with_more_files

HEADS = (
    *(
        N_("Level"),
        N_("Gravest"),
        N_("Patient"),
        N_("ID"),
        N_("Recording"),
        N_("Date"),
        N_("Length"),
        N_("AF"),
    ),
    *(N_("Stage"), N_("Reader"), N_("Indication")),
)
_LEVEL, _GRAVEST, _RECORDING, _STAGE, _INDICATION = 0, 1, 4, 8, 10
_STAGES = Messages(
    {
        ReviewStage.NOT_ANALYSED: N_("waiting"),
        ReviewStage.FAILED: N_("failed"),
        ReviewStage.UNREVIEWED: N_("new"),
        ReviewStage.IN_REVIEW: N_("in review"),
        ReviewStage.PRE_READ: N_("pre-read"),
        ReviewStage.REOPENED: N_("reopened"),
        ReviewStage.SIGNED: N_("signed"),
    }
)
_MARKS = {Level.SEE_TODAY: "▲", Level.ABNORMAL: "●", Level.NOTHING_NOTABLE: "○"}


def cells(folder: Folder, outcome: Outcome) -> list[str]:
    """Return the text of each column for a recording."""
    summary, patient, gravest = outcome.summary, outcome.patient, outcome.gravest
    level, af = _("Cannot be read") if outcome.error else "", ""
    if summary and gravest:
        level = f"{_MARKS[gravest.level]} {LEVEL_TITLES[gravest.level]}"
        af = percent(summary.burden) if summary.burden else ""
        af = _("{af}, regular RR").format(af=af) if summary.regular_af_s else af
    name, more = clipped(outcome.path.name, 24), len(folder.parts.get(outcome.path, ())[1:])
    return [
        level,
        clipped(gravest.words if gravest else outcome.error.removeprefix(f"{outcome.path}: "), 48),
        clipped(patient.name, 24),
        clipped(patient.id, 16),
        with_more_files(name, more),
        f"{outcome.start:%Y-%m-%d}" if outcome.start else "",
        duration(outcome.duration_s, brief=True) if outcome.duration_s else "",
        af,
        with_commas(_stage(outcome)),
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
        parts.append(_("told"))
    elif outcome.is_for_today and outcome.status is ReviewStage.SIGNED:
        parts.append(_("no one told"))
    if outcome.is_kept_elsewhere:
        parts.append(_("kept elsewhere"))
    return [*parts, f"⚑ {outcome.open_flags}"] if outcome.open_flags else parts
