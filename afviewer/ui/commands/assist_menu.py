"""Builds the menu of research aids, which no review needs."""

from functools import partial

from afviewer.ui.commands.command import (
    Command,
    Menu,
    OffStrip,
    Submenu,
    anywhere,
    choice_of,
)
from afviewer.ui.session.aids import has_neural_methods
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.workspace import Workspace

_METHODS = {
    "Plain: k-means, linear, shipped encoder": False,
    "Neural: IMSAT, VAT, own autoencoder": True,
}


def assist_menu(workspace: Workspace) -> Menu:
    """Build the menu of aids for an open recording."""
    session, aids, groups = workspace.session, workspace.session.aids, workspace.group_review
    hint = partial(session.remarked.emit, "X picks a strip out of a group. A shows the groups.")
    evidence = [
        Command(
            "toggle_heat", "Shade what counted for this call", "W", workspace.strip.heat.toggle
        ),
        anywhere(
            "next_evidence_tab", "Next picture in the evidence", "V", workspace.evidence.next_tab
        ),
    ]
    grouping = [
        anywhere("show_groups", "Group alike strips", "A", groups.sort_all),
        Command(
            "find_similar",
            "Find more like this",
            "K",
            groups.find_alike,
            popup=True,
            off_strip=OffStrip.RUN,
        ),
        anywhere("show_suggestions", "More like your correction", "L", groups.show_suggested),
        Command(
            "toggle_pick",
            "Pick a strip out of its group",
            "X",
            hint,
            in_mode={
                Mode.GROUPS: groups.toggle_tick,
                Mode.TEMPLATES: workspace.template_review.toggle_pick,
            },
        ),
        Command(
            "back_to_strip",
            "Back to the strip",
            "Esc",
            workspace.show_strip,
            in_mode={Mode.TEMPLATES: workspace.template_review.go_back},
        ),
    ]
    against_accepted = partial(aids.find_unusual, reviewed=True)
    searches: list[Command | Submenu] = [
        anywhere("second_opinion", "Second opinion", "J", aids.ask_second_opinion),
        anywhere("find_unusual_beats", "Find unusual beats", "", aids.find_unusual),
        anywhere(
            "find_unusual_against_accepted",
            "Find unusual beats, against the accepted sinus",
            "",
            against_accepted,
        ),
    ]
    if has_neural_methods():
        searches.append(choice_of("Methods", session.preferences, "neural", _METHODS))
    return Menu("Research &aids", [evidence, grouping, searches])
