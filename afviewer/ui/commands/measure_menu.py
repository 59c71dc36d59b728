"""Builds the Measure menu, which holds the trends of PR, QRS, QT and ST, and the calipers."""

from functools import partial

from afviewer.analysis.delineation import INTERVAL_MARKS, Quantity
from afviewer.language import _
from afviewer.ui.commands.command import Callback, Command, Menu, OffStrip, anywhere, on_strip_only
from afviewer.ui.session import calipers
from afviewer.ui.session.session import Mode
from afviewer.ui.widgets.dialogs import SingleChoice
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import duration


def measure_menu(workspace: Workspace) -> Menu:
    """Build the Measure menu for an open recording."""
    session, review = workspace.session, workspace.trend_review
    hint = partial(session.remarked.emit, _("That is for the trends. Shift+T opens them."))

    histograms = workspace.histogram_review
    in_histograms: dict[str, Callback] = {
        "Alt+Down": partial(histograms.step_histogram, 1),
        "Alt+Up": partial(histograms.step_histogram, -1),
        "Alt+Right": partial(histograms.step_bar, 1),
        "Alt+Left": partial(histograms.step_bar, -1),
    }

    def in_trends(id: str, title: str, keys: str, callback: Callback) -> Command:
        in_mode = {Mode.TRENDS: callback, Mode.HISTOGRAMS: in_histograms.get(keys, hint)}
        return Command(id, title, keys, hint, off_strip=OffStrip.RUN, in_mode=in_mode)

    trends = [
        anywhere("toggle_trends", _("Trends of PR, QRS, QTc and ST"), "Shift+T", review.toggle),
        in_trends(
            "next_mark", _("Choose the next mark"), "Alt+Down", partial(review.choose_mark, 1)
        ),
        in_trends(
            "previous_mark",
            _("Choose the previous mark"),
            "Alt+Up",
            partial(review.choose_mark, -1),
        ),
        in_trends(
            "mark_later", _("Move the mark later"), "Alt+Right", partial(review.nudge_mark, 1)
        ),
        in_trends(
            "mark_earlier", _("Move the mark earlier"), "Alt+Left", partial(review.nudge_mark, -1)
        ),
        in_trends("reject_values", _("Reject values…"), "Ctrl+Delete", partial(_reject, workspace)),
    ]
    caliper_commands = [
        Command("calipers", _("Calipers"), "C", workspace.toggle_calipers, popup=True),
        *on_strip_only(
            Command(
                "keep_calipers",
                _("Label the calipers, and keep them for the report…"),
                "Shift+C",
                partial(_keep_calipers, workspace),
                popup=True,
            ),
            Command(
                "remove_calipers",
                _("Remove the kept calipers on the strip"),
                "Ctrl+Shift+C",
                partial(calipers.remove_in_view, session),
            ),
        ),
    ]
    return Menu(_("&Measure"), [trends, caliper_commands])


def _reject(workspace: Workspace) -> None:
    """Ask which quantity to reject in the selection."""
    session, reject = workspace.session, workspace.trend_review.reject
    start_s, end_s = session.view.selection
    choices = {quantity.name: partial(reject, [quantity]) for quantity in Quantity}
    title = _("Reject in the {length} from {time}").format(
        length=duration(end_s - start_s), time=session.clock.text(start_s)
    )
    SingleChoice(workspace, title, choices | {_("All four"): partial(reject, list(Quantity))})


def _keep_calipers(workspace: Workspace) -> None:
    """Ask what the calipers measure, and keep them in the review."""
    session, gestures = workspace.session, workspace.strip.gestures
    legs_s, view = gestures.calipers, session.view
    if not legs_s or max(legs_s) < view.start_s or min(legs_s) > view.end_s:
        session.remarked.emit(_("Measure with the calipers first. C takes them out."))
        return
    keep = partial(calipers.keep, session, gestures.caliper_lead, legs_s)
    choices = {quantity.name: partial(keep, quantity) for quantity in INTERVAL_MARKS}
    SingleChoice(
        workspace, _("Keep the calipers as"), choices | {_("Time and height"): partial(keep, None)}
    )
