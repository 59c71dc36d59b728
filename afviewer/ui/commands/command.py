"""Defines the parts of a menu, from which the keys, buttons and key sheet also follow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from afviewer.labels import Label
from afviewer.language import _
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Mode, Session

Callback = Callable[[], object]


class OffStrip(Enum):
    """This says what a command does while the strip is hidden, if `in_mode` does not."""

    GO_BACK = auto()  # show the strip, and then run
    REFUSE = auto()  # no key may edit a selection that cannot be seen
    RUN = auto()


@dataclass(frozen=True, slots=True)
class Command:
    """A command is one thing that a user can do, by its menu entry, its keys or its button."""

    id: str  # by which code finds it, so that the title is free to change
    title: str
    keys: str  # separated by spaces
    callback: Callback
    tip: str = ""
    button: Callable[[], str] | None = None  # gives its button's text now, or none to hide it
    popup: bool = False  # in the strip's own menu
    label: Label | None = None
    off_strip: OffStrip = OffStrip.GO_BACK
    in_mode: Mapping[Mode, Callback] = field(default_factory=dict)

    def run(self, session: Session | None) -> None:
        """Run the callback that fits the window's current mode."""
        if session is None or session.mode is Mode.STRIP:
            self.callback()
        elif session.mode in self.in_mode:
            self.in_mode[session.mode]()
        elif self.off_strip is OffStrip.REFUSE:
            session.remarked.emit(_("That is for the strip. Esc goes back to it."))
        else:
            if self.off_strip is OffStrip.GO_BACK:
                session.back_to_strip()
            self.callback()


class Option(NamedTuple):
    """An option is one entry of a submenu."""

    title: str
    ticked: bool | None  # None if it takes no tick
    callback: Callback


@dataclass(frozen=True, slots=True)
class Submenu:
    """A submenu asks for its options each time that it opens, so that they are current."""

    title: str
    options: Callable[[], Iterable[Option]]


Group = Sequence["Command | Submenu | Menu"]


class Menu(NamedTuple):
    """A menu has a title and groups of commands. It is in the menu bar, or in another menu."""

    title: str
    groups: Sequence[Group]  # with a line between them


def anywhere(id: str, title: str, keys: str, callback: Callback) -> Command:
    """Make a command that runs in every mode without going back to the strip."""
    return Command(id, title, keys, callback, off_strip=OffStrip.RUN)


def button_in(session: Session, text: str, *modes: Mode) -> Callable[[], str]:
    """Give a command a button in some modes."""
    return lambda: text if session.mode in modes else ""


def on_strip_only(*commands: Command) -> list[Command]:
    """Make commands refuse to run while the strip is hidden."""
    return [replace(command, off_strip=OffStrip.REFUSE) for command in commands]


def choice_of(
    title: str, preferences: Preferences, name: str, values: Mapping[str, object]
) -> Submenu:
    """Make a submenu that sets one preference. `values` maps each entry's title to its value."""

    def options() -> Iterable[Option]:
        for text, value in values.items():
            ticked = getattr(preferences.now, name) == value
            yield Option(text, ticked, partial(preferences.set, **{name: value}))

    return Submenu(title, options)
