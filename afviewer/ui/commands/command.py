"""What a menu is made of. The menus, keys, buttons and key sheet all come from these."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from afviewer.labels import Label
from afviewer.ui.session.preferences import Preferences
from afviewer.ui.session.session import Mode, Session

Callback = Callable[[], object]


class OffStrip(Enum):
    """What a command does while the strip is hidden, unless it has a callback for that mode."""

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
    button: tuple[Mode, ...] = ()  # the modes in which the footer has a button for it
    popup: bool = False  # in the strip's own menu
    label: Label | None = None
    off_strip: OffStrip = OffStrip.GO_BACK
    in_mode: Mapping[Mode, Callback] = field(default_factory=dict)

    def run(self, session: Session | None) -> None:
        if session is None or session.mode is Mode.STRIP:
            self.callback()
        elif session.mode in self.in_mode:
            self.in_mode[session.mode]()
        elif self.off_strip is OffStrip.REFUSE:
            session.remarked.emit("That is for the strip. Esc goes back to it.")
        else:
            if self.off_strip is OffStrip.GO_BACK:
                session.back_to_strip()
            self.callback()


class Option(NamedTuple):
    title: str
    ticked: bool | None  # None if it takes no tick
    callback: Callback


@dataclass(frozen=True, slots=True)
class Submenu:
    """It is filled each time that it opens."""

    title: str
    options: Callable[[], Iterable[Option]]


Group = Sequence[Command | Submenu]


class Menu(NamedTuple):
    title: str
    groups: Sequence[Group]  # with a line between them


def anywhere(id: str, title: str, keys: str, callback: Callback) -> Command:
    return Command(id, title, keys, callback, off_strip=OffStrip.RUN)


def on_strip_only(*commands: Command) -> Group:
    return [replace(command, off_strip=OffStrip.REFUSE) for command in commands]


def choice_of(
    title: str, preferences: Preferences, name: str, values: Mapping[str, object]
) -> Submenu:
    """A submenu that sets one preference."""

    def options() -> Iterable[Option]:
        for text, value in values.items():
            ticked = getattr(preferences.now, name) == value
            yield Option(text, ticked, partial(preferences.set, **{name: value}))

    return Submenu(title, options)
