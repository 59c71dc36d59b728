"""Builds the Review menu, which decides and edits."""

from functools import partial

from afviewer.labels import Label
from afviewer.language import _
from afviewer.ui.commands import prompts
from afviewer.ui.commands.command import (
    Command,
    Group,
    Menu,
    OffStrip,
    anywhere,
    button_in,
    on_strip_only,
)
from afviewer.ui.session import buttons, cursor_edits, deciding
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import TITLES


def review_menu(workspace: Workspace) -> Menu:
    """Build the Review menu for an open recording."""
    accept, dismiss, name = _decisions(workspace)
    return Menu(
        _("&Review"),
        [
            [accept, dismiss, Menu(_("Relabel as"), [_labels(workspace)]), name],
            [
                anywhere(
                    "show_offer",
                    _("See what is like your correction"),
                    "L",
                    workspace.offer_review.toggle,
                ),
                Menu(_("More decisions"), [_in_bulk(workspace), _on_pages(workspace)]),
                Menu(_("At the cursor"), [_at_cursor(workspace)]),
            ],
            _notes(workspace),
            _undo_and_redo(workspace),
            [Menu(_("The whole review"), [_whole_review(workspace)])],
        ],
    )


def _decisions(workspace: Workspace) -> list[Command]:
    session, offer, events = workspace.session, workspace.offer_review, workspace.event_review
    return on_strip_only(
        Command(
            "accept",
            _("Accept or confirm"),
            "Return",
            partial(deciding.accept, session),
            _("Yes, it is what it says"),
            button=partial(buttons.accept, session),
            in_mode={
                Mode.EVENTS: events.confirm_page,
                Mode.OFFER: offer.take,
                Mode.TEMPLATES: partial(workspace.template_review.reclassify, None),
                Mode.TRENDS: partial(workspace.trend_review.decide, deciding.accept),
            },
        ),
        Command(
            "dismiss",
            _("Dismiss"),
            "Delete",
            partial(deciding.dismiss, session),
            _("The selected finding is not real"),
            button=partial(buttons.dismiss, session),
            in_mode={
                Mode.EVENTS: events.dismiss,
                Mode.OFFER: offer.toggle_tick,
                Mode.TRENDS: partial(workspace.trend_review.decide, deciding.dismiss),
            },
        ),
        Command(
            "name_finding",
            _("Name or add a finding…"),
            "Q",
            partial(prompts.name_finding, workspace, partial(deciding.name, session)),
            _("Say what the finding is, or add one at the selection"),
            button=partial(buttons.name, session),
            popup=True,
            in_mode={Mode.EVENTS: partial(prompts.name_finding, workspace, events.name)},
        ),
    )


def _labels(workspace: Workspace) -> Group:
    session = workspace.session
    return on_strip_only(
        *(
            Command(
                f"relabel_as_{label}",
                TITLES[label],
                str(label.code + 1),
                partial(deciding.relabel, session, label),
                _("Relabel the selection as {label}").format(label=TITLES[label]),
                button=partial(buttons.relabel, session, label),
                label=label,
                in_mode={
                    Mode.OFFER: partial(workspace.offer_review.give, label),
                    Mode.EVENTS: partial(workspace.event_review.relabel, label),
                },
            )
            for label in Label
        )
    )


def _on_pages(workspace: Workspace) -> Group:
    session, offer, events = workspace.session, workspace.offer_review, workspace.event_review
    in_mode = {Mode.OFFER: offer.toggle_tick, Mode.TEMPLATES: workspace.template_review.toggle_pick}
    return [
        *on_strip_only(
            Command(
                "dismiss_otherwise",
                _("Dismiss it for the other reason"),
                "Alt+Delete",
                partial(deciding.dismiss_otherwise, session),
                in_mode={Mode.EVENTS: partial(deciding.dismiss_otherwise, session)},
            ),
            Command(
                "name_page",
                _("Name all the open thumbnails on the page…"),
                "Alt+Q",
                partial(
                    session.remarked.emit, _("That is for the thumbnails. Shift+E opens them.")
                ),
                in_mode={Mode.EVENTS: partial(prompts.name_finding, workspace, events.name_page)},
            ),
        ),
        Command(
            "toggle_pick",
            _("Tick or untick"),
            "X",
            partial(session.remarked.emit, _("That is for an offer (L) or the templates (U).")),
            button=button_in(session, _("Tick or untick"), Mode.OFFER),
            off_strip=OffStrip.RUN,
            in_mode=in_mode,
        ),
    ]


def _in_bulk(workspace: Workspace) -> Group:
    session = workspace.session
    in_mode = {
        Mode.EVENTS: workspace.event_review.accept_all,
        Mode.TEMPLATES: workspace.template_review.confirm_sure_normal,
    }
    of_kind, rest = partial(deciding.accept_all, session), partial(deciding.accept_rest, session)
    return on_strip_only(
        Command(
            "accept_kind",
            _("Accept all of this kind"),
            "Shift+Return",
            of_kind,
            in_mode=in_mode,
        ),
        Command("accept_rest", _("Accept all outside the worklist"), "Ctrl+Shift+Return", rest),
    )


def _undo_and_redo(workspace: Workspace) -> Group:
    return [
        anywhere("undo", _("Undo"), "Ctrl+Z", partial(prompts.undo, workspace)),
        anywhere("redo", _("Redo"), "Ctrl+Shift+Z Ctrl+Y", partial(prompts.redo, workspace)),
    ]


def _at_cursor(workspace: Workspace) -> Group:
    session = workspace.session
    edge, split = (
        partial(cursor_edits.move_edge_to_cursor, session),
        partial(cursor_edits.split, session),
    )
    merge, beat = partial(cursor_edits.merge, session), partial(cursor_edits.toggle_beat, session)
    split_off = {Mode.TEMPLATES: workspace.template_review.split_off}
    return on_strip_only(
        Command(
            "move_onset",
            _("Move the onset to the cursor"),
            "I",
            partial(edge, onset=True),
            popup=True,
        ),
        Command(
            "move_end", _("Move the end to the cursor"), "O", partial(edge, onset=False), popup=True
        ),
        Command(
            "split_episode",
            _("Split the episode at the cursor"),
            "S",
            split,
            popup=True,
            in_mode=split_off,
        ),
        Command(
            "merge_episodes",
            _("Merge with the next episode"),
            "M",
            merge,
            popup=True,
            in_mode={Mode.TEMPLATES: workspace.template_review.merge},
        ),
        Command("toggle_beat", _("Add or remove a beat at the cursor"), "B", beat, popup=True),
        Command(
            "toggle_spike",
            _("Add or remove a pacing spike at the cursor"),
            "K",
            partial(cursor_edits.toggle_spike, session),
            popup=True,
        ),
    )


def _notes(workspace: Workspace) -> Group:
    symptom = partial(prompts.symptom, workspace)
    return on_strip_only(
        Command(
            "flag",
            _("Flag…"),
            "F",
            partial(prompts.flag, workspace),
            _("Put the selection at the top of the worklist, with a comment"),
            button=lambda: _("Flag…") if buttons.is_deciding(workspace.session) else "",
            popup=True,
            in_mode={Mode.EVENTS: partial(prompts.flag, workspace)},
        ),
        Command("add_symptom", _("Add a symptom from the diary…"), "Y", symptom, popup=True),
    )


def _whole_review(workspace: Workspace) -> Group:
    session = workspace.session
    return [
        anywhere("history", _("History…"), "H", partial(prompts.show_history, workspace)),
        *on_strip_only(
            Command(
                "import_reference_labels",
                _("Import the reference labels"),
                "",
                partial(deciding.import_reference, session),
            ),
            Command("analyse_again", _("Analyse again"), "", session.analyse),
        ),
    ]
