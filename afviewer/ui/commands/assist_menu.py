"""Builds the menu of research aids, which no review needs."""

from functools import partial

from afviewer.language import _
from afviewer.ui.commands.command import (
    Command,
    Menu,
    Submenu,
    anywhere,
    choice_of,
)
from afviewer.ui.session.aids import has_neural_methods
from afviewer.ui.workspace.workspace import Workspace


def assist_menu(workspace: Workspace) -> Menu:
    """Build the menu of aids for an open recording."""
    session, aids = workspace.session, workspace.session.aids
    evidence = [
        Command(
            "toggle_heat", _("Shade what counted for this call"), "W", workspace.strip.heat.toggle
        ),
        anywhere(
            "next_evidence_tab", _("Next picture in the evidence"), "V", workspace.evidence.next_tab
        ),
    ]
    against_accepted = partial(aids.find_unusual, reviewed=True)
    searches: list[Command | Submenu] = [
        anywhere("second_opinion", _("Second opinion"), "J", aids.ask_second_opinion),
        anywhere("find_unusual_beats", _("Find unusual beats"), "", aids.find_unusual),
        anywhere(
            "find_unusual_against_accepted",
            _("Find unusual beats, against the accepted sinus"),
            "",
            against_accepted,
        ),
    ]
    if has_neural_methods():
        methods = {
            _("Plain: Gaussian process, k-means, shipped encoder"): False,
            _("Neural: VAT, IMSAT, own autoencoder"): True,
        }
        searches.append(choice_of(_("Methods"), session.preferences, "neural", methods))
    return Menu(_("Research &aids"), [evidence, searches])
