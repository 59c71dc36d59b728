"""Defines the two lines at the foot of the workspace."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction, QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from afviewer.labels import Label
from afviewer.language import _
from afviewer.ui.session.session import Mode, Session
from afviewer.ui.style import set_tone
from afviewer.ui.widgets.keys import key_text
from afviewer.ui.widgets.plain_text import plain_label, plain_tip, set_colour
from afviewer.wording import duration

_REMARK_MS = 8000
_FIRST_ON_THE_RIGHT = "note_told"  # these are ids of commands
_AT_THE_END = ("sign_off", "next_recording")


class Footer(QWidget):
    """Shows the decision buttons with their keys, the selection, progress, and the last save."""

    save_elsewhere = Signal()

    def __init__(self, session: Session, texts: Mapping[QAction, Callable[[], str]]) -> None:
        """Make a button for each action. It is shown while its function gives it a text."""
        super().__init__()
        self._session, self._texts = session, texts
        self.buttons = {action: _button("", action.toolTip()) for action in texts}
        decisions = QHBoxLayout()
        decisions.setSpacing(4)
        for action, button in self.buttons.items():
            if action.objectName() == _FIRST_ON_THE_RIGHT:
                decisions.addStretch()
            button.clicked.connect(action.trigger)
            button.setMinimumWidth(40)
            decisions.addWidget(button)

        self.selection = plain_label()
        self.remark, self.offer = plain_label(), plain_label(bold=True)
        self.saved = plain_label()
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = QProgressBar()
        self.progress.setMaximumWidth(170)
        self.cancel = _button(_("Cancel"), _("Stop this work. Edits are kept."))
        self.resume = _button(
            _("Analyse"), _("The analysis is unfinished, or has no classes of beat")
        )
        self.elsewhere = _button(
            _("Save elsewhere…"), _("The edits are kept until they can be saved")
        )
        self.cancel.clicked.connect(session.tasks.stop_watched)
        self.resume.clicked.connect(session.analyse)
        self.elsewhere.clicked.connect(self.save_elsewhere)
        status = QHBoxLayout()
        status.setSpacing(12)
        for widget in (
            self.selection,
            self.remark,
            self.offer,
            self.progress,
            self.cancel,
            self.resume,
            self.saved,
            self.elsewhere,
        ):
            widget.setFixedHeight(22)
            status.addWidget(widget, stretch=int(widget is self.remark))

        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(decisions)
        layout.addLayout(status)
        self._fade = QTimer(self, singleShot=True, interval=_REMARK_MS)
        self._fade.timeout.connect(self.remark.clear)
        session.remarked.connect(self._say)
        session.offered.connect(self.offer.setText)
        session.changed.connect(self.offer.clear)
        session.looks_changed.connect(self._colour_buttons)
        for signal in (
            session.changed,
            session.looks_changed,
            session.tasks.changed,
            session.autosave.changed,
        ):
            signal.connect(self._refresh)
        session.view.selected.connect(self._name_selection)
        session.view.moved.connect(self._name_selection)
        for signal in (session.mode_changed, session.changed, session.view.selected):
            signal.connect(self._fit_buttons)
        self._fit_buttons()
        self._colour_buttons()
        self._name_selection()
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_buttons()

    def _fit_buttons(self) -> None:
        """Show the buttons that apply. If they do not fit, only the labels' name their keys."""
        texts = {action: text for action, text_now in self._texts.items() if (text := text_now())}
        keyed = {
            action: f"{text}  [{key_text(action.shortcut())}]" for action, text in texts.items()
        }
        widths = (self.fontMetrics().horizontalAdvance(text) + 36 for text in keyed.values())
        if sum(widths) > self.width():
            keyed = {action: keyed[action] if action.data() else texts[action] for action in texts}
        is_done = self._session.mode is Mode.STRIP and all(
            item.done for item in self._session.items
        )
        is_done = is_done or self._session.state.signature is not None
        main = _AT_THE_END if is_done else ("accept",)
        for action, button in self.buttons.items():
            button.setText(keyed.get(action, ""))
            button.setVisible(action in texts)
            set_tone(button, "primary" if action.objectName() in main else "")

    def _say(self, text: str) -> None:
        self.remark.setText(" ".join(text.split()))
        self._fade.start()

    def _name_selection(self) -> None:
        view, (start_s, end_s) = self._session.view, self._session.view.selection
        start, length = self._session.clock.dated(start_s), duration(end_s - start_s)
        if start_s < view.end_s and end_s > view.start_s:
            self.selection.setText(
                _("Selected: {length} from {start}").format(length=length, start=start)
            )
        else:
            self.selection.setText(
                _("Selected: {length} from {start} (out of view)").format(
                    length=length, start=start
                )
            )

    def _refresh(self) -> None:
        session, autosave = self._session, self._session.autosave
        analysis = session.state.analysis
        if progress := session.tasks.progress:
            task, share = progress
            self.progress.setFormat(f"{_(task.value)} %p%")
            self.progress.setValue(round(100 * share))
        self.progress.setVisible(progress is not None)
        self.cancel.setVisible(progress is not None)
        self.resume.setVisible(
            progress is None
            and not (analysis.complete and self._session.state.rules.classifies_beats)
        )
        self.elsewhere.setVisible(bool(autosave.error))
        saved = (
            _("Saved {saved_at}").format(saved_at=autosave.saved_at.strftime("%H:%M:%S"))
            if autosave.saved_at
            else ""
        )
        tip = str(autosave.path)
        if autosave.is_kept_elsewhere:
            saved = _("KEPT ELSEWHERE")
            tip = _("The review is saved as {tip}, where colleagues do not find it.").format(
                tip=tip
            )
        self.saved.setText(
            _("NOT SAVED") if autosave.error else _("Saving…") if autosave.pending else saved
        )
        self.saved.setToolTip(plain_tip(autosave.error or tip))
        is_alarming = autosave.error or autosave.is_kept_elsewhere
        set_colour(self.saved, session.theme.alarm if is_alarming else session.theme.faint)

    def _colour_buttons(self) -> None:
        for action, button in self.buttons.items():
            if action.data() in list(Label):
                swatch = QPixmap(10, 10)
                swatch.fill(self._session.theme.labels[Label(action.data())])
                button.setIcon(QIcon(swatch))


def _button(text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
