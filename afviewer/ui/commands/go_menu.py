"""Builds the Go menu, which moves through the worklist and the recording."""

from functools import partial

from afviewer.language import _
from afviewer.ui.commands import prompts
from afviewer.ui.commands.command import (
    Callback,
    Command,
    Menu,
    anywhere,
)
from afviewer.ui.session import cursor_edits, deciding
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.workspace import Workspace

_EPOCHS_TO_A_PAGE = 20


def go_menu(workspace: Workspace) -> Menu:
    """Build the Go menu. On a page of tiles, its arrow keys move from tile to tile."""
    session, view = workspace.session, workspace.session.view
    item, segment = partial(deciding.step_item, session), view.step_segment
    cursor = partial(cursor_edits.step_cursor, session)

    epochs = workspace.trend_review.step

    def by(in_trends: Callback, **steps: int) -> dict[Mode, Callback]:
        tiles = {pager.mode: partial(pager.step, **steps) for pager in workspace.pagers}
        return {**tiles, Mode.TRENDS: in_trends}

    def by_tile(steps: int) -> dict[Mode, Callback]:
        return by(partial(epochs, steps), tiles=steps)

    def by_row(rows: int) -> dict[Mode, Callback]:
        return by(partial(item, rows), rows=rows)

    def by_page(pages: int) -> dict[Mode, Callback]:
        return by(partial(epochs, pages * _EPOCHS_TO_A_PAGE), pages=pages)

    def extending(steps: int) -> dict[Mode, Callback]:
        steppers = {Mode.TRENDS: epochs, Mode.HISTOGRAMS: workspace.histogram_review.step_bar}
        return {mode: partial(step, steps, extend=True) for mode, step in steppers.items()}

    items = [
        anywhere(
            "go_to_gravest",
            _("The gravest finding"),
            "Shift+G",
            partial(deciding.show_gravest, session),
        ),
        Command("next_item", _("Next item"), "Down N", partial(item, 1), in_mode=by_row(1)),
        Command("previous_item", _("Previous item"), "Up P", partial(item, -1), in_mode=by_row(-1)),
        Command(
            "go_to_selection_start",
            _("Onset of the selection"),
            "Shift+I [",
            lambda: view.show_time(view.selection.start_s),
        ),
        Command(
            "go_to_selection_end",
            _("End of the selection"),
            "Shift+O ]",
            lambda: view.show_time(view.selection.end_s),
        ),
    ]
    segments = [
        Command(
            "next_segment", _("Next segment"), "Right", partial(segment, 1), in_mode=by_tile(1)
        ),
        Command(
            "previous_segment",
            _("Previous segment"),
            "Left",
            partial(segment, -1),
            in_mode=by_tile(-1),
        ),
        Command(
            "extend_selection_forward",
            _("Extend the selection on"),
            "Shift+Right",
            partial(segment, 1, extend=True),
            in_mode=extending(1),
        ),
        Command(
            "extend_selection_back",
            _("Extend the selection back"),
            "Shift+Left",
            partial(segment, -1, extend=True),
            in_mode=extending(-1),
        ),
        Command(
            "select_whole_episode",
            _("Select the whole episode"),
            "E",
            partial(cursor_edits.select_stretch, session),
            popup=True,
        ),
    ]
    to_s = view.sweep_to
    ranges = [
        Command(
            "select_all",
            _("Select everything"),
            "Ctrl+A",
            view.select_all,
            in_mode={
                Mode.OFFER: workspace.offer_review.toggle_all,
                Mode.TEMPLATES: workspace.template_review.pick_up_to_cursor,
                Mode.TRENDS: view.select_all,
            },
        ),
        Command("select_to_start", _("Select to the start"), "Shift+Home", partial(to_s, 0)),
        Command(
            "select_to_end", _("Select to the end"), "Shift+End", partial(to_s, view.duration_s)
        ),
    ]
    beats = [
        Command("cursor_forward", _("Cursor on by half a beat"), ".", partial(cursor, 1)),
        Command("cursor_back", _("Cursor back by half a beat"), ",", partial(cursor, -1)),
    ]
    scrolling = [
        Command("scroll_forward", _("Scroll on a second"), "Ctrl+Right", partial(view.scroll, 1)),
        Command("scroll_back", _("Scroll back a second"), "Ctrl+Left", partial(view.scroll, -1)),
        Command(
            "next_page",
            _("Next page"),
            "PgDown",
            partial(workspace.turn_page, 1),
            in_mode=by_page(1),
        ),
        Command(
            "previous_page",
            _("Previous page"),
            "PgUp",
            partial(workspace.turn_page, -1),
            in_mode=by_page(-1),
        ),
        Command(
            "next_day",
            _("On by a day, or by the overview"),
            "Ctrl+PgDown",
            partial(workspace.overview.turn, 1),
        ),
        Command(
            "previous_day", _("Back by as much"), "Ctrl+PgUp", partial(workspace.overview.turn, -1)
        ),
        Command("go_to_start", _("Start"), "Home", partial(view.go_to, 0)),
        Command("go_to_end", _("End"), "End", partial(view.go_to, view.duration_s)),
        Command(
            "auto_scroll",
            _("Auto-scroll, or confirm one thumbnail"),
            "Space",
            workspace.toggle_auto_scroll,
            in_mode={
                Mode.EVENTS: workspace.event_review.confirm,
                Mode.OFFER: workspace.offer_review.toggle_tick,
            },
        ),
    ]
    time = Command("go_to_time", _("Go to a time…"), "G Ctrl+G", partial(prompts.go_to, workspace))
    others = [
        Menu(_("Select"), [segments, ranges]),
        Menu(_("Cursor"), [beats]),
        Menu(_("Scroll"), [scrolling]),
    ]
    return Menu(_("&Go"), [[*items, time], others])
