"""Builds the Report menu, which completes the report, hands it over and signs it."""

from functools import partial

from afviewer.language import _
from afviewer.measurements.triage import Level, triage
from afviewer.review.log.edits import Change
from afviewer.ui.commands import clerical, comparing, prompts, reporting, signing_off
from afviewer.ui.commands.command import Command, Group, Menu, OffStrip, anywhere, on_strip_only
from afviewer.ui.session import buttons, deciding
from afviewer.ui.workspace.workspace import Workspace


def report_menu(workspace: Workspace) -> Menu:
    """Build the Report menu for an open recording."""
    session = workspace.session
    about = [
        anywhere("patient", _("Patient…"), "Ctrl+I", partial(prompts.patient, workspace)),
        anywhere(
            "compare_with_earlier",
            _("Compare with earlier recordings…"),
            "Ctrl+E",
            partial(comparing.choose_earlier, workspace),
        ),
        anywhere("limits", _("Limits…"), "Ctrl+L", partial(prompts.limits, workspace)),
        anywhere("figures", _("Figures…"), "T", partial(prompts.show_figures, workspace)),
    ]
    strips = on_strip_only(
        Command(
            "toggle_report_strip",
            _("Put the strip in the report, or take it out"),
            "R",
            partial(deciding.toggle_pick, session),
            popup=True,
        ),
        Command(
            "caption_strip",
            _("Caption the strip for the report…"),
            "Shift+R",
            partial(prompts.caption, workspace),
            popup=True,
        ),
    )
    ending = [
        anywhere(
            "preview_report",
            _("Preview the report…"),
            "Ctrl+Shift+P",
            partial(reporting.preview, workspace),
        ),
        Command(
            "hand_over",
            _("Hand over as pre-read…"),
            "Ctrl+Shift+H Ctrl+H",
            partial(signing_off.hand_over, workspace),
        ),
        Command(
            "sign_off",
            _("Sign off…"),
            "Ctrl+Return",
            partial(signing_off.sign, workspace),
            _("See page one, write the conclusion, and sign"),
            button=lambda: _("Sign off…") if buttons.is_deciding(session) else "",
        ),
    ]
    return Menu(_("Re&port"), [about, strips, _clerical(workspace), ending])


def _clerical(workspace: Workspace) -> Group:
    session = workspace.session

    def note(change: Change) -> None:
        session.edit([change])

    def assign() -> None:
        readers = session.preferences.reviewer, session.state.assigned_to
        clerical.ask_for_reader(workspace, readers, note)

    def told_button() -> str:
        state = session.state
        is_read = (state.signature or state.pre_read) and not state.notifications
        is_due = is_read and triage(state, session.criteria).level is Level.SEE_TODAY
        return _("▲ See today: note who was told…") if is_due else ""

    return [
        anywhere("assign", _("Assign to a reader…"), "Ctrl+R", assign),
        Command(
            "note_told",
            _("Note who was told…"),
            "Ctrl+T",
            lambda: clerical.ask_who_was_told(workspace, session.state.patient, note),
            button=told_button,
            off_strip=OffStrip.RUN,
        ),
    ]
