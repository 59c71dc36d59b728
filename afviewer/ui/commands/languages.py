"""Lets the user choose the language of the window, and apart from it, that of the report."""

from functools import partial

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QMessageBox, QWidget

from afviewer.language import ENGLISH, _, languages, speaking
from afviewer.ui.commands.command import Option
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.widgets.dialogs import show_message


def language_names() -> dict[str, str]:
    """Return each language's name in that language, by its code."""
    return {
        code: QLocale.languageToString(QLocale.Language.English)
        if code == ENGLISH
        else QLocale(code).nativeLanguageName()
        for code in languages()
    }


def language_options(window: QWidget, preferences: Preferences) -> list[Option]:
    """Offer the languages for the window, which changes at the next start."""

    def choose(code: str) -> None:
        preferences.set(language=code)
        with speaking(preferences.language):
            text = _("The window will be in this language from the next start.")
        show_message(window, text).setIcon(QMessageBox.Icon.Information)

    names = {"": _("As the system"), **language_names()}
    chosen = preferences.now.language
    return [Option(name, code == chosen, partial(choose, code)) for code, name in names.items()]


def report_language_options(preferences: Preferences) -> list[Option]:
    """Offer the languages for the report and its draft conclusion."""
    names, chosen = {"": _("As the window"), **language_names()}, preferences.now.report_language
    return [
        Option(name, code == chosen, partial(preferences.set, report_language=code))
        for code, name in names.items()
    ]
