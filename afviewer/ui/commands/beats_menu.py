"""Builds the Beats menu, which classifies beats and steps to PVCs, PACs and extremes."""

from functools import partial

from afviewer.labels import BeatClass
from afviewer.language import _
from afviewer.ui.commands.command import Command, Menu, OffStrip, anywhere, button_in, on_strip_only
from afviewer.ui.session import beat_edits, extreme_rates
from afviewer.ui.session.session import Mode
from afviewer.ui.workspace.workspace import Workspace
from afviewer.wording import BEAT_TITLES, in_sentence


def beats_menu(workspace: Workspace) -> Menu:
    """Build the Beats menu for an open recording."""
    session, review = workspace.session, workspace.template_review
    hint = partial(session.remarked.emit, _("That is for the templates. U opens them."))

    templates = [
        anywhere("toggle_templates", _("Templates"), "U", review.toggle),
        Command(
            "open_tile",
            _("Open a template into its beats, or a thumbnail on the strip"),
            "Z",
            hint,
            off_strip=OffStrip.RUN,
            in_mode={pager.mode: pager.open_on_strip for pager in workspace.pagers}
            | {Mode.TEMPLATES: review.toggle_beats},
        ),
    ]
    classes = [
        Command(
            f"class_as_{beat_class}",
            BEAT_TITLES[beat_class],
            f"Shift+{beat_class.letter}",
            partial(beat_edits.reclassify_at_cursor, session, beat_class),
            _("Class the template or the beat at the cursor as {beat_class}").format(
                beat_class=in_sentence(BEAT_TITLES[beat_class])
            ),
            button=button_in(session, BEAT_TITLES[beat_class], Mode.TEMPLATES, Mode.HISTOGRAMS),
            popup=True,
            off_strip=OffStrip.REFUSE,
            in_mode={
                Mode.TEMPLATES: partial(review.reclassify, beat_class),
                Mode.HISTOGRAMS: partial(workspace.histogram_review.reclassify, beat_class),
                Mode.OFFER: partial(workspace.offer_review.give, beat_class),
            },
        )
        for beat_class in BeatClass
    ]
    of_selection = on_strip_only(
        *(
            Command(
                f"class_selection_as_{beat_class}",
                BEAT_TITLES[beat_class],
                f"Alt+Shift+{beat_class.letter}",
                partial(beat_edits.reclassify_selection, session, beat_class),
                in_mode={
                    Mode.HISTOGRAMS: partial(workspace.histogram_review.reclassify_all, beat_class)
                },
            )
            for beat_class in BeatClass
        )
    )
    to_beat = partial(beat_edits.step_to_beat, session)
    steppers = {
        "pvc": (_("PVC"), "F5", partial(to_beat, BeatClass.VENTRICULAR)),
        "pac": (_("PAC"), "F6", partial(to_beat, BeatClass.SUPRAVENTRICULAR)),
        "run": (_("Run"), "F7", partial(beat_edits.step_to_run, session)),
        "extreme": (_("Extreme of rate or RR"), "F4", partial(extreme_rates.step, session)),
    }
    on = [
        Command(f"next_{target}", title, key, partial(step, 1))
        for target, (title, key, step) in steppers.items()
    ]
    back = [
        Command(f"previous_{target}", title, f"Shift+{key}", partial(step, -1))
        for target, (title, key, step) in steppers.items()
    ]
    reject = Command(
        "reject_extreme",
        _("Reject an extreme, or dismiss a page of thumbnails"),
        "Shift+Delete",
        partial(extreme_rates.reject, session),
        off_strip=OffStrip.REFUSE,
        in_mode={
            Mode.EVENTS: workspace.event_review.dismiss_page,
            Mode.OFFER: workspace.offer_review.decline,
        },
    )
    return Menu(
        _("&Beats"),
        [
            templates,
            [
                Menu(_("Class it as"), [classes]),
                Menu(_("Class all selected beats as"), [of_selection]),
            ],
            [Menu(_("Go to the next"), [on]), Menu(_("Go to the previous"), [back]), reject],
        ],
    )
