"""Moving through the worklist and the recording."""

from functools import partial

from afviewer.ui.commands import prompts
from afviewer.ui.commands.command import (
    Callback,
    Command,
    Menu,
)
from afviewer.ui.session import cursor_edits, deciding
from afviewer.ui.session.group_review import PAGE
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.gallery import COLUMNS
from afviewer.ui.workspace.workspace import Workspace


def go_menu(workspace: Workspace) -> Menu:
    session, view = workspace.session, workspace.session.view
    item, segment = partial(deciding.step_item, session), view.step_segment
    cursor = partial(cursor_edits.step_cursor, session)

    groups, page = workspace.group_review, workspace.template_page

    def by_tile(steps: int) -> dict[Mode, Callback]:
        return {
            Mode.GROUPS: partial(groups.step, steps),
            Mode.TEMPLATES: partial(workspace.template_review.step, steps),
        }

    def by_row(rows: int) -> dict[Mode, Callback]:
        return {
            Mode.GROUPS: partial(groups.step, rows * COLUMNS),
            Mode.TEMPLATES: partial(page.step_rows, rows),
        }

    def by_page(pages: int) -> dict[Mode, Callback]:
        return {
            Mode.GROUPS: partial(groups.step, pages * PAGE),
            Mode.TEMPLATES: partial(page.turn, pages),
        }

    items = [
        Command("Next item", "Down N", partial(item, 1), in_mode=by_row(1)),
        Command("Previous item", "Up P", partial(item, -1), in_mode=by_row(-1)),
        Command("Onset of the selection", "[", lambda: view.show_time(view.selection.start_s)),
        Command("End of the selection", "]", lambda: view.show_time(view.selection.end_s)),
    ]
    segments = [
        Command("Next segment", "Right", partial(segment, 1), in_mode=by_tile(1)),
        Command("Previous segment", "Left", partial(segment, -1), in_mode=by_tile(-1)),
        Command("Extend the selection on", "Shift+Right", partial(segment, 1, extend=True)),
        Command("Extend the selection back", "Shift+Left", partial(segment, -1, extend=True)),
        Command(
            "Select the whole episode",
            "E",
            partial(cursor_edits.select_stretch, session),
            popup=True,
        ),
    ]
    beats = [
        Command("Cursor on by half a beat", ".", partial(cursor, 1)),
        Command("Cursor back by half a beat", ",", partial(cursor, -1)),
    ]
    scrolling = [
        Command("Scroll on a second", "Ctrl+Right", partial(view.scroll, 1)),
        Command("Scroll back a second", "Ctrl+Left", partial(view.scroll, -1)),
        Command("Next page", "PgDown", partial(workspace.turn_page, 1), in_mode=by_page(1)),
        Command("Previous page", "PgUp", partial(workspace.turn_page, -1), in_mode=by_page(-1)),
        Command("Start", "Home", partial(view.go_to, 0)),
        Command("End", "End", partial(view.go_to, view.duration_s)),
        Command("Go to a time…", "G Ctrl+G", partial(prompts.go_to, workspace)),
        Command("Auto-scroll", "Space", workspace.toggle_auto_scroll),
    ]
    return Menu("&Go", [items, segments, beats, scrolling])
