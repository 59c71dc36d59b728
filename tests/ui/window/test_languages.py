"""A made-up language finds each text that is not translated, and each label that is cut off."""

import gettext
import re

import pytest
from every_family import every_family
from PySide6.QtCore import QCoreApplication, QRectF
from PySide6.QtGui import QFont, QFontInfo, QPainter, QRawFont
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QLabel,
    QMenu,
    QSizePolicy,
    QWidget,
)
from support import pdf_pages

from afviewer import Review, language
from afviewer.export import export
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.worklist import item_name
from afviewer.review.log.replay import login_name
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.window import localisation

LATIN, CYRILLIC = "abcdefghijklmnopqrstuvwxyz", "абцдефгхийклмнопярстувшжыз"
LETTERS = str.maketrans(LATIN + LATIN.upper(), CYRILLIC + CYRILLIC.upper())
# These are names of keys, of files and of the language itself.
NO_WORDS = (
    r"afviewer|test_\S*|synthetic-demo\S*|Ctrl|Shift|Alt|Enter|Del|Backspace|Esc|Space|Home|End|Pg\w+|Up|"
    rf"Down|Left|Right|English|Letter|afdb|pNN50|<[^>]*>|&\w+;|\S*[/\\]\S*|{login_name()}|\b[0-9a-f]{{8}}\b"
)
VIEWS = (
    "toggle_events",
    "toggle_templates",
    "toggle_histograms",
    "toggle_trends",
    "full_disclosure",
)
DIALOGS = (
    *("patient", "limits", "figures", "history", "export", "assign", "note_told", "hand_over"),
    *("sign_off", "name_finding", "flag", "add_symptom", "caption_strip", "go_to_time"),
    *("compare_with_earlier", "set_reviewer", "set_report_heading", "show_keys", "find_command"),
)


class MadeUp(gettext.NullTranslations):
    """Writes English in Cyrillic letters, which are also wider."""

    def gettext(self, message):
        return re.sub(
            r"\{[^}]*\}|([^{]+)", lambda m: m[0].translate(LETTERS) if m[1] else m[0], message
        )

    def ngettext(self, singular, plural, count):
        return self.gettext(plural)

    def pgettext(self, context, message):
        return message if context == "date pattern" else self.gettext(message)


def english_in(texts):
    return {text for text in texts if re.search("[A-Za-z][a-z]{2}", re.sub(NO_WORDS, "", text))}


@pytest.fixture(params=["ru", "ja"])
def code(request, monkeypatch):
    """The window's language. Russian stands for the made-up one, and has a decimal comma."""
    real = language.catalogue
    monkeypatch.setattr(language, "catalogue", lambda c: MadeUp() if c == "ru" else real(c))
    monkeypatch.setattr(Preferences, "language", request.param)
    return request.param


class Inspector:
    """Gathers each text that is shown or painted, and those that do not fit."""

    def __init__(self, monkeypatch):
        self.texts, self.cut_off, draw = set(), set(), QPainter.drawText

        def draw_text(painter, *arguments):
            self.texts.add(text := arguments[-1])
            if isinstance(room := arguments[0], QRectF) and len(text) > 1:
                self._check(text, painter.fontMetrics().horizontalAdvance(text), room.width())
            draw(painter, *arguments)

        monkeypatch.setattr(QPainter, "drawText", draw_text)

    def look_at(self, top):
        QApplication.processEvents()
        top.grab()
        for widget in (top, *top.findChildren(QWidget)):
            self.texts |= {widget.toolTip(), widget.windowTitle(), widget.accessibleName()}
            if isinstance(widget, QMenu):
                self.texts |= {action.text() for action in widget.actions()}
            elif isinstance(widget, QAbstractItemView | QComboBox):
                self._read(widget.model())
            elif isinstance(widget, QLabel | QAbstractButton) and widget.isVisible():
                self.texts.add(widget.text())
                may_shrink = widget.sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Ignored
                if not (may_shrink or (isinstance(widget, QLabel) and widget.wordWrap())):
                    width = widget.fontMetrics().horizontalAdvance(widget.text().replace("&", ""))
                    self._check(
                        widget.text(), width if "\n" not in widget.text() else 0, widget.width()
                    )
        self._check(top.windowTitle(), top.width(), 1366)

    def _read(self, model):
        for row in range(model.rowCount()):
            cells = (model.index(row, column) for column in range(3))
            self.texts |= {cell.data() or "" for cell in cells if cell.isValid()}

    def _check(self, text, width, room):
        if width > room + 1:
            self.cut_off.add(text)


def test_every_view_and_dialog_is_translated_and_fits(code, request, monkeypatch, tmp_path):
    inspector = Inspector(monkeypatch)
    user = request.getfixturevalue("user")
    user.until(lambda: user.drawn)
    user.press("Return", "Delete", "3", "Ctrl+Z")
    for name in ("show_strip", *VIEWS):
        user.window.menus.action(name).trigger()
        user.qtbot.wait(300)
        inspector.look_at(user.window)
        user.window.menus.action("show_strip").trigger()
    for name in DIALOGS:
        user.window.menus.action(name).trigger()
        inspector.look_at(dialog := user.dialog())
        QDialog.reject(dialog)
    export(
        user.state, user.autosave.path, "pdf", tmp_path / "a.pdf", user.preferences.print_options
    )
    words = {word for page in pdf_pages(tmp_path / "a.pdf") for word in page.split()}
    user.window.show_folder(user.recording.path.parent)
    user.until(lambda: not user.window.folder.busy)
    inspector.look_at(user.window)
    assert inspector.cut_off == set()
    if code == "ru":
        assert english_in(inspector.texts | words) == set()
        assert any(re.search(r"\d,\d%", text) for text in inspector.texts)
    else:
        assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "キャンセル"


def test_the_report_s_font_stands_in_where_the_system_has_no_japanese(new_user, monkeypatch):
    usual = QApplication.font()
    monkeypatch.setattr(localisation.QFontDatabase, "families", lambda _: [])
    localisation._provide_japanese_font.cache_clear()
    families = new_user().window.menus.font().families()
    QApplication.setFont(usual)
    assert QRawFont.fromFont(QFont(families[-1])).supportsCharacter(ord("細"))
    assert families[-1] == "IPAexGothic"
    assert families[0] == QFontInfo(usual).family()


@pytest.mark.parametrize("code", ["ru"], indirect=True)
def test_every_kind_of_finding_is_translated(code):
    state = Review(every_family()).state
    with language.speaking(code):
        texts = [words for row in figure_rows(state) for words in (row.title, row.value)]
        texts += [draft_conclusion(state), *map(item_name, Review(state.analysis).findings())]
    assert english_in(texts) == set()


def test_the_window_follows_the_system_unless_a_language_is_chosen(new_user, monkeypatch):
    monkeypatch.setattr("PySide6.QtCore.QLocale.uiLanguages", lambda _: ["ko-KR", "ja-JP", "en"])
    window = new_user().window
    assert window.menus.actions()[0].text() == "ファイル(&F)"
    window.preferences.set(language="en", report_language="ja")
    window.close()
    window = new_user().window
    assert window.menus.actions()[0].text() == "&File"
    assert window.preferences.print_options.language == "ja"
