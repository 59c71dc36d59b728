"""Builds the List menu, which assigns, prints and exports the selected recordings of a folder."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from afviewer.batch.outcomes import Outcome
from afviewer.errors import AfviewerError
from afviewer.export import FORMATS, export, export_context
from afviewer.export.anonymity import neutral_name
from afviewer.language import _, counted
from afviewer.locating.criteria_file import criteria_path, save_criteria
from afviewer.locating.opening import load_current
from afviewer.measurements.triage import CRITERIA, Criteria
from afviewer.review.state import State
from afviewer.review.storage.names import SUFFIX
from afviewer.ui.commands import clerical
from afviewer.ui.commands.command import Menu, anywhere
from afviewer.ui.commands.export_dialog import ExportDialog
from afviewer.ui.session.folder import Folder, for_each
from afviewer.ui.widgets.dialogs import Form, show_message

FOLDER_BUTTONS = ("open_selected", "assign", "note_told", "print", "export", "criteria")


class _Selection(NamedTuple):
    """This is what a command of the list acts on."""

    parent: QWidget
    folder: Folder
    outcomes: list[Outcome]


def folder_menu(
    parent: QWidget,
    folder: Folder,
    selected: Callable[[], list[Outcome]],
    open_one: Callable[[Outcome], None],
) -> Menu:
    """Build the menu for a folder's list."""

    def on_selection(act: Callable[[_Selection], object]) -> Callable[[], object]:
        def run() -> None:
            if outcomes := selected():
                act(_Selection(parent, folder, outcomes))
            else:
                show_message(parent, _("Select a recording first. Shift or Ctrl selects several."))

        return run

    of_selection = [
        anywhere("open_selected", _("Open"), "", on_selection(lambda s: open_one(s.outcomes[0]))),
        anywhere("assign", _("Assign to a reader…"), "Ctrl+R", on_selection(_assign)),
        anywhere("note_told", _("Note who was told…"), "Ctrl+T", on_selection(_note_told)),
        anywhere("print", _("Print the reports…"), "Ctrl+P", on_selection(_print)),
        anywhere("export", _("Export…"), "Ctrl+Shift+S", on_selection(_export)),
    ]
    of_folder = [
        anywhere(
            "criteria", _("Criteria for “see today”…"), "", partial(_criteria, parent, folder)
        ),
        anywhere("refresh", _("Look for new recordings"), "F5", folder.watch),
    ]
    return Menu(_("&List"), [of_selection, of_folder])


def _assign(selection: _Selection) -> None:
    parent, folder, outcomes = selection
    readers = [folder.preferences.reviewer, *(each.assigned_to for each in folder.outcomes)]
    clerical.ask_for_reader(parent, readers, partial(folder.add_edit, outcomes))


def _note_told(selection: _Selection) -> None:
    parent, folder, outcomes = selection
    if len(outcomes) == 1:
        clerical.ask_who_was_told(parent, outcomes[0].patient, partial(folder.add_edit, outcomes))
    else:
        show_message(parent, _("Who was told is noted for one recording at a time."))


def _criteria(parent: QWidget, folder: Folder) -> None:
    def submit(*texts: str) -> None:
        values = {
            name: CRITERIA[name].parse(text) for name, text in zip(CRITERIA, texts, strict=True)
        }
        try:
            save_criteria(folder.path, Criteria(**values))
        except AfviewerError as error:
            raise ValueError(str(error)) from error
        folder.watch()

    now = asdict(folder.criteria)
    fields = {each.field_title: f"{now[name]:g}" for name, each in CRITERIA.items()}
    preface = _(
        "Sustained VT, VF, asystole and the higher degrees of AV block are always to "
        "be seen today. So is what meets one of these criteria. 0 switches one "
        "off.\n\nThey hold for all who open this folder, and are kept in "
        "{path}"
    ).format(path=criteria_path(folder.path))
    Form(parent, _("Set criteria"), fields, submit, preface)


def _saved(outcome: Outcome) -> tuple[State, Path]:
    if not (outcome.summary and outcome.review_path):
        raise AfviewerError(
            _("{path}: it has no report, as it is not analysed.").format(path=outcome.path)
        )
    return load_current(outcome.review_path), outcome.review_path


def _print(selection: _Selection) -> None:
    from afviewer.ui.commands.printing import ask_for_printer  # PDFium is slow to import

    parent, folder, outcomes = selection
    options = folder.preferences.print_options

    def work() -> list[bytes]:
        from afviewer.export.report import report_bytes  # and so is reportlab

        return [report_bytes(export_context(*_saved(outcome), options)) for outcome in outcomes]

    job = folder.new_job()
    job.done.connect(partial(ask_for_printer, parent.window(), options.paper))
    job.request(work)


def _export(selection: _Selection) -> None:
    titles = {name: _(file_format.title) for name, file_format in FORMATS.items()}
    ExportDialog(selection.parent, selection.folder.preferences, titles, partial(_write, selection))


def _write(selection: _Selection, name: str) -> None:
    parent, folder, outcomes = selection
    if not (chosen := QFileDialog.getExistingDirectory(parent, _("Export to"), str(folder.path))):
        return
    options, window, warnings = folder.preferences.export_options, parent.window(), list[str]()

    def write(outcome: Outcome) -> None:
        state, path = _saved(outcome)
        stem = neutral_name(state) if options.anonymous else path.name.removesuffix(SUFFIX)
        warnings.extend(
            export(state, path, name, Path(chosen, stem + FORMATS[name].suffix), options)
        )

    def say_done() -> None:
        done = counted(
            "Exported {count} file to {folder}",
            "Exported {count} files to {folder}",
            len(outcomes),
            folder=chosen,
        )
        box = show_message(window, "\n\n".join([done, *warnings]))
        box.setIcon(QMessageBox.Icon.Warning if warnings else QMessageBox.Icon.Information)

    job = folder.new_job()
    job.done.connect(lambda __: say_done())
    job.request(partial(for_each, outcomes, write))
