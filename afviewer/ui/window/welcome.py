"""Defines the page that is shown before anything is open."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPushButton, QVBoxLayout, QWidget

from afviewer.language import _
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.style import icon
from afviewer.ui.widgets.plain_text import plain_label, plain_menu_text, plain_tip
from afviewer.ui.window.opener import Opener

_MOST_RECENT = 5


class Welcome(QWidget):
    """Offers to open a recording, a folder, the demo or a recent file."""

    def __init__(self, opener: Opener, preferences: Preferences) -> None:
        super().__init__()
        recent, theme, logo = preferences.now.recent, preferences.theme, plain_label()
        logo.setPixmap(QApplication.windowIcon().pixmap(72))
        title = plain_label("afviewer", bold=True)
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.4)
        title.setFont(font)
        self.browse_button = QPushButton(_("Open a recording or a review…"), default=True)
        self.folder_button = QPushButton(_("Open a folder of recordings…"))
        self.browse_button.setIcon(icon("open", theme.panel))
        self.folder_button.setIcon(icon("folder", theme.faint))
        self.folder_button.clicked.connect(opener.browse_folder)
        self.demo_button = QPushButton(_("Try the synthetic demo"))
        self.browse_button.clicked.connect(opener.browse)
        self.demo_button.clicked.connect(opener.open_demo)
        widgets = [
            logo,
            title,
            plain_label(_("Drop a Holter recording here to review it.")),
            self.browse_button,
            self.folder_button,
            self.demo_button,
        ]
        if recent:
            widgets.append(plain_label(_("\nRecent"), bold=True))
        for path in map(Path, recent[:_MOST_RECENT]):
            button = QPushButton(plain_menu_text(path.name), flat=True)
            button.setToolTip(plain_tip(str(path)))
            button.clicked.connect(lambda __=False, path=path: opener.open(path))
            widgets.append(button)
        widgets.append(
            plain_label(_("\nA research and review aid, not a certified medical device."))
        )

        layout = QVBoxLayout(self)
        layout.setSpacing(10)
        layout.addStretch()
        for widget in widgets:
            if isinstance(widget, QPushButton):
                widget.setMinimumSize(320, 30)
            layout.addWidget(widget, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addStretch()
