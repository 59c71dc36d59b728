"""Remembers the user's choices from one start of the program to the next."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QLocale, QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication

from afviewer.dsp.display import Filter
from afviewer.export.options import PAPERS, ExportOptions
from afviewer.files import replaced_atomically
from afviewer.language import ENGLISH, language, languages
from afviewer.review.log.replay import login_name
from afviewer.ui.theme import NAMES, Theme, load_theme

SPEEDS_MM_S = (1.5625, 3.125, 6.25, 12.5, 25.0, 50.0)
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
DISCLOSURE_MINUTES = (3, 5, 10, 20, 30, 60)  # to a page
_RECENT_FILES = 8


@dataclass(frozen=True, slots=True)
class Choices:
    """These are the user's settings, as they are saved. An empty text means the default."""

    theme: str = ""  # by default the system's
    language: str = ""  # by default the system's
    report_language: str = ""  # by default the window's
    speed_mm_s: float = 25.0
    fixed_gain_mm_mv: float = 0.0  # by default, each lead has the gain that fits it
    disclosure_minutes: int = 10
    overview_in_bpm: bool = False
    filter: str = Filter.BASELINE
    reviewer: str = ""  # by default the login name
    paper: str = ""  # by default as the region has it
    heading: str = ""  # of the report
    reviewed_only: bool = False  # in exports
    anonymous: bool = False
    neural: bool = False  # the aids' published methods, if torch is there
    models: str = ""  # a folder from `afviewer train`; by default the shipped models
    phrases: list[str] = field(default_factory=list)  # of the reader's own, for conclusions
    recent: list[str] = field(default_factory=list)
    geometry: str = ""  # as Qt saves them, in hexadecimal
    panes: str = ""


_ALLOWED = {
    "theme": NAMES,
    "language": languages(),
    "report_language": languages(),
    "paper": PAPERS,
    "speed_mm_s": SPEEDS_MM_S,
    "fixed_gain_mm_mv": (0.0, *GAINS_MM_MV),
    "disclosure_minutes": DISCLOSURE_MINUTES,
    "filter": tuple(Filter),
}


class Preferences(QObject):
    """This loads, changes and saves the user's choices, which are in `now`."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.now = Choices()
        self._system_theme = NAMES[
            QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        ]
        self._path = platformdirs.user_config_path("afviewer", appauthor=False) / "preferences.json"
        with suppress(OSError, ValueError, AttributeError):  # a damaged file gives the defaults
            saved = json.loads(self._path.read_bytes()).items()
            self.now = Choices(**{name: value for name, value in saved if _valid(name, value)})

    @property
    def theme(self) -> Theme:
        """Return the chosen theme, or else the one that matches the system."""
        return load_theme(self.now.theme or self._system_theme)

    @property
    def language(self) -> str:
        """Return the chosen language, or else the first of the system's that afviewer speaks."""
        wanted = (name.partition("-")[0] for name in QLocale.system().uiLanguages())
        return self.now.language or next((code for code in wanted if code in languages()), ENGLISH)

    @property
    def report_language(self) -> str:
        """Return the language that was chosen for reports, or else the window's."""
        return self.now.report_language or language()

    @property
    def filter(self) -> Filter:
        """Return the filter with which the ECG is displayed."""
        return Filter(self.now.filter)

    @property
    def paper(self) -> str:
        """Return the chosen paper size, or else the one that is usual in the region."""
        letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        return self.now.paper or PAPERS[letter]

    @property
    def print_options(self) -> ExportOptions:
        """Return the options of a report that is signed or printed, which leave nothing out."""
        return ExportOptions(
            paper=self.paper, heading=self.now.heading, language=self.report_language
        )

    @property
    def export_options(self) -> ExportOptions:
        """Return the options that were last chosen for an export."""
        now = self.now
        return replace(self.print_options, reviewed_only=now.reviewed_only, anonymous=now.anonymous)

    @property
    def models(self) -> Path | None:
        """Return the folder of the clinic's own models, or None for the shipped ones."""
        return Path(self.now.models) if self.now.models else None

    @property
    def reviewer(self) -> str:
        """Return the name that edits carry, which is by default the login name."""
        return self.now.reviewer or login_name()

    def set(self, **choices: Any) -> None:
        """Change some fields of `Choices`, and tell the window."""
        self.now = replace(self.now, **choices)
        self.changed.emit()

    def step(self, name: str, steps: int) -> None:
        """Move the paper speed or another choice by some steps along its allowed values."""
        values = _ALLOWED[name]
        index = values.index(getattr(self.now, name)) + steps
        self.set(**{name: values[min(max(index, 0), len(values) - 1)]})

    def opened(self, path: Path, alias: Path) -> None:
        """Put a file first among the recent ones, in place of its other name."""
        names = [str(path.absolute()), str(alias.absolute())]
        self.set(
            recent=[names[0], *(recent for recent in self.now.recent if recent not in names)][
                :_RECENT_FILES
            ]
        )

    def store(self) -> None:
        """Write the choices to the user's configuration folder, if that is possible."""
        lasting = replace(self.now, reviewed_only=False)  # tomorrow it would go unnoticed
        with suppress(OSError):  # not worth keeping a window from closing
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with replaced_atomically(self._path) as draft:
                draft.write_text(json.dumps(asdict(lasting), indent=1))


def _valid(name: str, value: object) -> bool:
    if name in _ALLOWED:
        return value in _ALLOWED[name]
    if name in ("recent", "phrases"):
        return isinstance(value, list) and all(isinstance(text, str) for text in value)
    return hasattr(Choices(), name) and type(value) is type(getattr(Choices(), name))
