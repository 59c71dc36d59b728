"""Every command on an open recording. The menus, keys, buttons and key sheet all come from here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from afviewer.export import FORMATS
from afviewer.labels import Label
from afviewer.ui import decisions, editing, exporting, prompts, safekeeping
from afviewer.ui.gallery import COLUMNS
from afviewer.ui.sorting import PAGE
from afviewer.ui.workspace import Workspace
from afviewer.wording import TITLES


@dataclass(frozen=True, slots=True)
class Command:
    title: str
    keys: str  # separated by spaces
    run: Callable[[], object]
    tip: str = ""
    button: bool = False  # in the footer
    popup: bool = False  # in the strip's own menu
    label: Label | None = None
    in_group: Callable[[], object] | None = None  # what it does on a page of small strips


def commands(workspace: Workspace) -> dict[str, list[list[Command]]]:
    """Each menu's groups."""
    menus = {"&Review": _review, "&Go": _go, "&Assist": _assist, "&View": _view}
    return {
        title: [
            [replace(c, run=partial(_run, workspace, c, edits=build is _review)) for c in group]
            for group in build(workspace)
        ]
        for title, build in menus.items()
    }


def _run(workspace: Workspace, command: Command, edits: bool) -> None:
    """While a group is up the strip is hidden, so no key may edit what is selected there."""
    if not workspace.sorting.active:
        command.run()
    elif command.in_group:
        command.in_group()
    elif edits:
        workspace.session.said.emit("That is for the strip. Esc goes back to it.")
    else:
        workspace.sorting.leave()
        command.run()


def _anywhere(title: str, keys: str, run: Callable[[], object]) -> Command:
    return Command(title, keys, run, in_group=run)


def file_commands(workspace: Workspace) -> list[Command]:
    export = partial(exporting.export_review, workspace)
    return [
        Command("Save the review elsewhere…", "", partial(safekeeping.save_elsewhere, workspace)),
        *(
            Command(f"Export {form.title}…", "Ctrl+P" * (name == "pdf"), partial(export, name))
            for name, form in FORMATS.items()
        ),
        Command("Export the strip as PNG or SVG…", "", partial(exporting.export_strip, workspace)),
    ]


def _review(workspace: Workspace) -> list[list[Command]]:
    s, sorting = workspace.session, workspace.sorting
    edge = partial(editing.move_edge_to_cursor, s)
    return [
        [
            Command(
                "Accept",
                "Return Enter",
                partial(decisions.accept, s),
                "Agree with the selected labels, or confirm the finding",
                in_group=partial(sorting.decide, None),
                button=True,
            ),
            *(
                Command(
                    TITLES[label],
                    str(label.code + 1),
                    partial(decisions.relabel, s, label),
                    f"Relabel the selection as {TITLES[label]}",
                    button=True,
                    label=label,
                    in_group=partial(sorting.decide, label),
                )
                for label in Label
            ),
            Command(
                "Dismiss",
                "Delete Backspace",
                partial(decisions.dismiss, s),
                "The selected finding is not real",
                in_group=sorting.skip,
                button=True,
            ),
        ],
        [
            Command(
                "Accept all of this kind",
                "Shift+Return Shift+Enter",
                partial(decisions.accept_all, s),
            ),
            Command(
                "Accept all outside the worklist",
                "Ctrl+Shift+Return",
                partial(decisions.accept_rest, s),
            ),
        ],
        [
            Command(
                "Undo",
                "Ctrl+Z",
                partial(decisions.undo, s),
                in_group=partial(decisions.undo, s, show=False),
            ),
            Command(
                "Redo",
                "Ctrl+Shift+Z Ctrl+Y",
                partial(decisions.redo, s),
                in_group=partial(decisions.redo, s, show=False),
            ),
        ],
        [
            Command("Move the onset to the cursor", "I", partial(edge, onset=True), popup=True),
            Command("Move the end to the cursor", "O", partial(edge, onset=False), popup=True),
            Command("Split the episode at the cursor", "S", partial(editing.split, s), popup=True),
            Command("Merge with the next episode", "M", partial(editing.merge, s), popup=True),
            Command(
                "Add or remove a beat at the cursor",
                "B",
                partial(editing.toggle_beat, s),
                popup=True,
            ),
        ],
        [
            Command(
                "Flag…",
                "F",
                partial(prompts.flag, workspace),
                "Put the selection at the top of the worklist, with a comment",
                button=True,
                popup=True,
            ),
            Command(
                "Add a symptom from the diary…",
                "Y",
                partial(prompts.symptom, workspace),
                popup=True,
            ),
        ],
        [
            Command(
                "Put the strip in the report, or take it out",
                "R",
                partial(decisions.toggle_pick, s),
                popup=True,
            ),
            _anywhere("Figures…", "T", partial(prompts.show_figures, workspace)),
            _anywhere("History…", "H", partial(prompts.show_history, workspace)),
            Command("Import the reference labels", "", partial(decisions.import_reference, s)),
            Command("Analyse again", "", s.analyser.start),
            Command(
                "Sign off…",
                "Ctrl+Return Ctrl+Enter",
                partial(prompts.sign, workspace),
                "Record who has read this recording, and when",
                button=True,
            ),
        ],
    ]


def _go(workspace: Workspace) -> list[list[Command]]:
    s, view, step = workspace.session, workspace.session.view, workspace.sorting.step
    return [
        [
            Command(
                "Next item",
                "Down N",
                partial(decisions.step_item, s, 1),
                in_group=partial(step, COLUMNS),
            ),
            Command(
                "Previous item",
                "Up P",
                partial(decisions.step_item, s, -1),
                in_group=partial(step, -COLUMNS),
            ),
            Command("Onset of the selection", "[", lambda: view.show_time(view.selection.start_s)),
            Command("End of the selection", "]", lambda: view.show_time(view.selection.end_s)),
        ],
        [
            Command(
                "Next segment", "Right", partial(view.step_segment, 1), in_group=partial(step, 1)
            ),
            Command(
                "Previous segment",
                "Left",
                partial(view.step_segment, -1),
                in_group=partial(step, -1),
            ),
            Command(
                "Extend the selection on", "Shift+Right", partial(view.step_segment, 1, extend=True)
            ),
            Command(
                "Extend the selection back",
                "Shift+Left",
                partial(view.step_segment, -1, extend=True),
            ),
            Command(
                "Select the whole episode", "E", partial(editing.select_stretch, s), popup=True
            ),
        ],
        [
            Command("Cursor on by half a beat", ".", partial(editing.step_cursor, s, 1)),
            Command("Cursor back by half a beat", ",", partial(editing.step_cursor, s, -1)),
        ],
        [
            Command("Scroll on a second", "Ctrl+Right", partial(view.scroll, 1)),
            Command("Scroll back a second", "Ctrl+Left", partial(view.scroll, -1)),
            Command(
                "Next page", "PgDown", partial(workspace.turn_page, 1), in_group=partial(step, PAGE)
            ),
            Command(
                "Previous page",
                "PgUp",
                partial(workspace.turn_page, -1),
                in_group=partial(step, -PAGE),
            ),
            Command("Start", "Home", partial(view.go_to, 0)),
            Command("End", "End", partial(view.go_to, view.duration_s)),
            Command("Go to a time…", "G Ctrl+G", partial(prompts.go_to, workspace)),
            Command("Auto-scroll", "Space", workspace.toggle_auto_scroll),
        ],
    ]


def _assist(workspace: Workspace) -> list[list[Command]]:
    aids, sorting = workspace.session.aids, workspace.sorting
    hint = partial(
        workspace.session.said.emit, "X picks a strip out of a group. A shows the groups."
    )
    return [
        [
            Command("Why this call?", "W", workspace.strip.heat.toggle, popup=True),
            _anywhere("Next picture in the evidence", "V", workspace.evidence.next_tab),
        ],
        [
            _anywhere("Groups", "A", sorting.sort_all),
            Command(
                "Find more like this",
                "K",
                sorting.find_alike,
                popup=True,
                in_group=sorting.find_alike,
            ),
            _anywhere("More like your correction", "L", sorting.show_suggested),
            Command("Pick a strip out of its group", "X", hint, in_group=sorting.toggle_pick),
            _anywhere("Back to the strip", "Esc", sorting.leave),
        ],
        [
            _anywhere("Second opinion", "J", aids.ask_second_opinion),
            _anywhere("Find unusual beats", "", aids.find_unusual),
            _anywhere(
                "Find unusual beats, against the accepted sinus",
                "",
                partial(aids.find_unusual, reviewed=True),
            ),
        ],
    ]


def _view(workspace: Workspace) -> list[list[Command]]:
    step = workspace.session.preferences.step
    return [
        [
            Command("Full disclosure", "D", workspace.toggle_disclosure),
            Command("Calipers", "C", workspace.toggle_calipers, popup=True),
        ],
        [
            Command("Zoom in (mm/s)", "+ =", partial(step, "speed_mm_s", 1)),
            Command("Zoom out (mm/s)", "-", partial(step, "speed_mm_s", -1)),
            Command("Taller (mm/mV)", "Shift+Up", partial(step, "gain_mm_mv", 1)),
            Command("Shorter (mm/mV)", "Shift+Down", partial(step, "gain_mm_mv", -1)),
        ],
    ]
