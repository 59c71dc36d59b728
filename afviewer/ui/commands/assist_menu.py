"""Builds the menu of research aids, which no review needs."""

from functools import partial

from afviewer.ui.commands.command import (
    Command,
    Menu,
    Submenu,
    anywhere,
    choice_of,
)
from afviewer.ui.session.aids import has_neural_methods
from afviewer.ui.workspace.workspace import Workspace

_METHODS = {
    "Plain: Gaussian process, k-means, shipped encoder": False,
    "Neural: VAT, IMSAT, own autoencoder": True,
}


def assist_menu(workspace: Workspace) -> Menu:
    """Build the menu of aids for an open recording."""
    session, aids = workspace.session, workspace.session.aids
    evidence = [
        Command(
            "toggle_heat", "Shade what counted for this call", "W", workspace.strip.heat.toggle
        ),
        anywhere(
            "next_evidence_tab", "Next picture in the evidence", "V", workspace.evidence.next_tab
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
    return Menu("Research &aids", [evidence, searches])
