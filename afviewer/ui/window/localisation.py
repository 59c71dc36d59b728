"""Gives the window its language, Qt's own translations, and a font that has Japanese."""

from functools import cache

from PySide6.QtCore import QLibraryInfo, QLocale, QObject, QTranslator
from PySide6.QtGui import QFontDatabase, QFontInfo
from PySide6.QtWidgets import QApplication

from afviewer.export.fonts import JAPANESE, font_path
from afviewer.language import ENGLISH, set_language


def localise(window: QObject, code: str) -> None:
    """Set the language. Qt's dialogs speak it for as long as the window lasts."""
    set_language(code)
    _provide_japanese_font()
    translator = QTranslator(window)
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if code != ENGLISH and translator.load(QLocale(code), "qtbase", "_", folder):
        QApplication.installTranslator(translator)


@cache
def _provide_japanese_font() -> None:
    """Fall back on the report's font if the system has none. A name may need it in any language."""
    if not QFontDatabase.families(QFontDatabase.WritingSystem.Japanese):
        font = QApplication.font()
        usual = QFontInfo(font).family()  # an alias such as "Sans Serif" would lose to the new font
        added = QFontDatabase.addApplicationFont(str(font_path(JAPANESE)))
        font.setFamilies([usual, *QFontDatabase.applicationFontFamilies(added)])
        QApplication.setFont(font)
