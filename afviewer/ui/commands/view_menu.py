"""Builds the View menu, which sets how the trace and the window look."""

from collections.abc import Callable, Iterable
from functools import partial

from afviewer.dsp.display import Filter
from afviewer.language import _
from afviewer.ui.commands.command import (
    Command,
    Group,
    Menu,
    OffStrip,
    Option,
    Submenu,
    anywhere,
    button_in,
    choice_of,
)
from afviewer.ui.session.preferences import (
    DISCLOSURE_MINUTES,
    GAINS_MM_MV,
    SPEEDS_MM_S,
)
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.workspace import Workspace


def view_menu(workspace: Workspace) -> Menu:
    """Build the View menu for an open recording."""
    session, overview = workspace.session, workspace.overview
    events, histograms = workspace.event_review, workspace.histogram_review
    hint = partial(
        session.remarked.emit, _("That is for thumbnails. View > Leads sets the strip's.")
    )
    pages = [
        anywhere("show_strip", _("The ECG strip"), "", workspace.show_strip),
        Command(
            "back_to_strip",
            _("Go back"),
            "Esc",
            workspace.show_strip,
            button=button_in(
                session, _("Go back"), Mode.OFFER, Mode.HISTOGRAMS, Mode.TEMPLATES, Mode.TRENDS
            ),
            in_mode={
                Mode.OFFER: workspace.offer_review.leave,
                Mode.TEMPLATES: workspace.template_review.go_back,
            },
        ),
        anywhere("toggle_events", _("Thumbnails of this kind of event"), "Shift+E", events.toggle),
        anywhere("toggle_histograms", _("Histograms"), "Shift+H", histograms.toggle),
        Command("full_disclosure", _("Full disclosure"), "D", workspace.toggle_disclosure),
        Command(
            "next_thumbnail_lead",
            _("Thumbnails in the next lead"),
            "Shift+L",
            hint,
            off_strip=OffStrip.RUN,
            in_mode={
                each.mode: each.next_lead for each in (events, histograms, workspace.offer_review)
            },
        ),
    ]
    scales = [
        Command("zoom_in", _("Zoom in"), "+ =", partial(workspace.zoom, 1)),
        Command("zoom_out", _("Zoom out"), "- )", partial(workspace.zoom, -1)),
        Command("raise_gain", _("Taller (mm/mV)"), "Shift+Up", partial(session.view.step_gain, 1)),
        Command(
            "lower_gain", _("Shorter (mm/mV)"), "Shift+Down", partial(session.view.step_gain, -1)
        ),
    ]
    of_overview = [
        anywhere(
            "zoom_overview_in",
            _("Zoom the overview in"),
            "Ctrl++ Ctrl+=",
            partial(overview.zoom, 1),
        ),
        anywhere(
            "zoom_overview_out", _("Zoom the overview out"), "Ctrl+-", partial(overview.zoom, -1)
        ),
        anywhere(
            "overview_in_bpm", _("Overview in bpm, or as RR"), "Shift+B", overview.toggle_rate
        ),
    ]
    return Menu(
        _("&View"), [pages, [Menu(_("Zoom"), [scales, of_overview]), *_strip_choices(workspace)]]
    )


def _strip_choices(workspace: Workspace) -> Group:
    session, disclosure = workspace.session, workspace.disclosure
    preferences, view = session.preferences, session.view

    def by_lead(ticked: Callable[[int], bool], toggle: Callable[[int], None]) -> Iterable[Option]:
        for number, lead in enumerate(session.recording.leads):
            yield Option(lead.name, ticked(number), partial(toggle, number))

    paper = [
        choice_of(
            _("Speed"),
            preferences,
            "speed_mm_s",
            {f"{speed:.3g} mm/s": speed for speed in SPEEDS_MM_S},
        ),
        choice_of(
            _("Gain"),
            preferences,
            "fixed_gain_mm_mv",
            {_("To fit each lead"): 0.0} | {f"{gain:g} mm/mV": gain for gain in GAINS_MM_MV},
        ),
        choice_of(_("Filter"), preferences, "filter", {_(name): str(name) for name in Filter}),
    ]
    leads = [
        Submenu(_("Show"), partial(by_lead, lambda lead: lead in view.leads, view.toggle_lead)),
        Submenu(
            _("Invert"), partial(by_lead, lambda lead: lead in view.inverted, view.toggle_inversion)
        ),
        Submenu(
            _("Show in full disclosure"),
            partial(by_lead, lambda lead: lead in disclosure.leads, disclosure.toggle_lead),
        ),
    ]
    lengths = {
        _("{minutes} min").format(minutes=minutes): minutes for minutes in DISCLOSURE_MINUTES
    }
    paper.append(
        choice_of(_("Page of full disclosure"), preferences, "disclosure_minutes", lengths)
    )
    return [*paper, Menu(_("Leads"), [leads])]
