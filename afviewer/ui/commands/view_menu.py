"""Builds the View menu, which sets how the trace and the window look."""

from collections.abc import Callable, Iterable
from functools import partial

from afviewer.dsp.display import Filter
from afviewer.ui.commands.command import (
    Command,
    Group,
    Menu,
    Option,
    Submenu,
    choice_of,
)
from afviewer.ui.session.preferences import GAINS_MM_MV, SPEEDS_MM_S, Preferences
from afviewer.ui.session.session import Session
from afviewer.ui.workspace.workspace import Workspace

_THEMES = {"As the system": "", "Light": "light", "Dark": "dark"}


def view_menu(preferences: Preferences, workspace: Workspace | None) -> Menu:
    """Build the View menu. Without a workspace, it only offers the theme."""
    theme = choice_of("Theme", preferences, "theme", _THEMES)
    if workspace is None:
        return Menu("&View", [[theme]])
    step = preferences.step
    tools = [
        Command("full_disclosure", "Full disclosure", "D", workspace.toggle_disclosure),
    ]
    scales = [
        Command("zoom_in", "Zoom in (mm/s)", "+ =", partial(step, "speed_mm_s", 1)),
        Command("zoom_out", "Zoom out (mm/s)", "-", partial(step, "speed_mm_s", -1)),
        Command("raise_gain", "Taller (mm/mV)", "Shift+Up", partial(step, "gain_mm_mv", 1)),
        Command("lower_gain", "Shorter (mm/mV)", "Shift+Down", partial(step, "gain_mm_mv", -1)),
    ]
    return Menu("&View", [tools, scales, [*_strip_choices(workspace.session), theme]])


def _strip_choices(session: Session) -> Group:
    preferences, view = session.preferences, session.view

    def by_lead(ticked: Callable[[int], bool], toggle: Callable[[int], None]) -> Iterable[Option]:
        for number, lead in enumerate(session.recording.leads):
            yield Option(lead.name, ticked(number), partial(toggle, number))

    return [
        choice_of(
            "Speed",
            preferences,
            "speed_mm_s",
            {f"{speed:.3g} mm/s": speed for speed in SPEEDS_MM_S},
        ),
        choice_of(
            "Gain", preferences, "gain_mm_mv", {f"{gain:g} mm/mV": gain for gain in GAINS_MM_MV}
        ),
        choice_of("Filter", preferences, "filter", {str(name): str(name) for name in Filter}),
        Submenu("Leads", partial(by_lead, lambda lead: lead in view.leads, view.toggle_lead)),
        Submenu(
            "Invert", partial(by_lead, lambda lead: lead in view.inverted, view.toggle_inversion)
        ),
    ]
