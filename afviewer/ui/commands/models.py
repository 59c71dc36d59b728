"""Lets the user choose the models that the window analyses with."""

from functools import partial

from PySide6.QtWidgets import QFileDialog, QWidget

from afviewer.detection import Detector
from afviewer.errors import ModelError
from afviewer.language import N_, _
from afviewer.ui.commands.command import Option
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.dialogs import show_message

_FROM_NOW_ON = N_(
    "New recordings will be analysed with these models. For one that has been "
    "analysed already, choose Review > The whole review > Analyse again."
)


def model_options(window: QWidget, preferences: Preferences) -> list[Option]:
    """Offer the shipped models, the clinic's folder if one is chosen, and to choose one."""
    own = preferences.now.models
    return [
        Option(_("As shipped"), not own, partial(preferences.set, models="")),
        *([Option(own, True, lambda: None)] if own else []),
        Option(_("From a folder…"), None, partial(_choose, window, preferences)),
    ]


def _choose(window: QWidget, preferences: Preferences) -> None:
    title = _("Models from `afviewer train`")
    if folder := QFileDialog.getExistingDirectory(window, title, preferences.now.models):
        try:
            Detector.load(folder)
        except ModelError as error:
            show_message(window, str(error))
        else:
            preferences.set(models=folder)
            show_message(window, _(_FROM_NOW_ON))
