import threading

import pytest
from fake_detector import FakeDetector
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from afviewer import Review
from afviewer.language import ENGLISH, set_language
from afviewer.ui.session.jobs import wait_for_jobs
from afviewer.ui.widgets.dialogs import NameValueList
from afviewer.ui.window.app import application
from afviewer.ui.window.main_window import MainWindow

NO_KEY = Qt.KeyboardModifier.NoModifier


class User:
    """Works the real window through key and mouse events."""

    def __init__(self, qtbot):
        application()
        self.qtbot, self.window = qtbot, MainWindow()
        self.window.resize(1366, 740)
        self.window.show()

    def __getattr__(self, name):
        workspace = self.window.workspace
        return getattr(workspace if hasattr(workspace, name) else workspace.session, name)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def open(self, path, analysed=True):
        before = self.window.workspace
        self.window.opener.open(path)
        self.until(lambda: self.window.workspace not in (None, before))
        if analysed:
            self.until(lambda: self.state.analysis.complete)
        return self

    def press(self, *keys):
        for key in keys:
            if not self.window.isActiveWindow():
                self.window.activateWindow()
                self.until(self.window.isActiveWindow)
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                self.window.focusWidget() or self.window,
                combination.key(),
                combination.keyboardModifiers(),
            )

    def dialog(self):
        def shown():
            return [
                d
                for d in self.window.findChildren(QDialog)
                if d.isVisible() and not hasattr(d, "wasCanceled")
            ]

        self.until(shown)
        return shown()[-1]

    def fill(self, *texts):
        form = self.dialog()
        if hasattr(form, "page"):
            self.until(lambda: form.page.words)
        for field, text in zip(form.fields.values(), texts, strict=False):
            field.selectAll()
            QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        return form

    def sign(self, conclusion, name):
        """Sign in the open form, though it asks about what is missing."""
        form = self.fill(conclusion, name)
        if not self.state.signature:
            self.click_button(form, "Sign anyway")

    def click_button(self, dialog, text):
        (button,) = (b for b in dialog.buttons() if text in b.text())
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def choose(self, title, text):
        menu = self.window.menus.lists[title]
        menu.popup(QPoint(0, 0))
        (action,) = (a for a in menu.actions() if a.text() == text)
        QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())

    def export(self, title, *ticks):
        """Choose an export in its dialog, after a click on each of some of its boxes."""
        self.press("Ctrl+Shift+S")
        dialog = self.dialog()
        (item, *_) = dialog.list.findItems(title, Qt.MatchFlag.MatchContains)
        dialog.list.setCurrentItem(item)
        for tick in ticks:
            getattr(dialog, tick).click()
        QTest.keyClick(dialog.list, Qt.Key.Key_Return)

    def buttons(self):
        shown = (button for button in self.window.footer.buttons.values() if button.isVisible())
        return [button.text().partition("  [")[0] for button in shown]

    def on_strip(self, time_s):
        return QPoint(round(self.strip.paper.scale.x(time_s)), 150)

    def click(self, time_s, keys=NO_KEY):
        QTest.mouseClick(
            self.strip.viewport(), Qt.MouseButton.LeftButton, keys, self.on_strip(time_s)
        )

    def drag(self, from_s, to_s, keys=NO_KEY):
        self.drag_on(self.strip.viewport(), self.on_strip(from_s), self.on_strip(to_s), keys)

    def drag_on(self, widget, start, end, keys=NO_KEY):
        QTest.mousePress(widget, Qt.MouseButton.LeftButton, keys, start)
        QTest.mouseMove(widget, end)
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, keys, end)

    def listed(self, column=0):
        model = self.worklist.model
        return [model.data(model.index(row, column)) for row in range(model.rowCount())]

    def listed_in_form(self):
        return self.dialog().findChild(NameValueList).rows

    def go(self, clock):
        self.press("G")
        self.fill(clock)


@pytest.fixture
def new_user(qtbot, fake_detector):
    """Makes windows with the fake detector, and fails a test that leaves a thread running."""
    users, threads = [], set(threading.enumerate())
    yield lambda: users.append(User(qtbot)) or users[-1]
    for user in users:
        if user.window.workspace:
            user.autosave.give_up()
        user.window.close()
        user.window.deleteLater()
    wait_for_jobs()
    set_language(ENGLISH)
    qtbot.waitUntil(lambda: all(t.daemon for t in set(threading.enumerate()) - threads))


@pytest.fixture(scope="session")
def fake_demo_analysis(demo_recording):
    return FakeDetector().analyze(demo_recording)


@pytest.fixture
def user(new_user, demo, fake_demo_analysis):
    """At the synthetic demo, already analysed. It starts at 23:40."""
    Review(fake_demo_analysis).save(demo.with_name("synthetic-demo.afreview.h5"))
    return new_user().open(demo)
