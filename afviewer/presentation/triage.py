"""Says in a few words what the gravest thing in a recording is."""

from typing import NamedTuple

from afviewer.findings import atrial
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.labels import BeatClass
from afviewer.language import N_, Messages, _
from afviewer.measurements.ectopy import beat_share
from afviewer.measurements.summary import Summary, unclear_s
from afviewer.measurements.triage import Criteria, Level, is_af_known, triage
from afviewer.presentation.events import event_size, event_title, with_rate
from afviewer.presentation.figures.beats import FREQUENT_OVER
from afviewer.presentation.figures.readers import unread_files
from afviewer.review.state import State
from afviewer.wording import duration, rough_percent, with_commas

LEVEL_TITLES = Messages(
    {
        Level.SEE_TODAY: N_("See today"),
        Level.ABNORMAL: N_("Abnormal"),
        Level.NOTHING_NOTABLE: N_("Nothing notable"),
    }
)
_MOST_UNREAD = 0.5  # a share of the recording
_FREQUENT = Messages(
    {
        BeatClass.VENTRICULAR: N_("Frequent PVCs ({share})"),
        BeatClass.SUPRAVENTRICULAR: N_("Frequent PACs ({share})"),
    }
)


class Gravest(NamedTuple):
    """This is a recording's level and its one gravest thing, by which a list is ordered."""

    level: Level
    rank: tuple[float, ...] = (float("inf"),)
    words: str = ""


def gravest_thing(state: State, criteria: Criteria) -> Gravest:
    """Return the gravest thing. Nothing is "nothing notable" if much of it was not read."""
    level, event = triage(state, criteria)
    if event:
        return Gravest(level, by_gravity(event), _described(state, event))
    remarks = [
        words.format(share=rough_percent(share))
        for beat_class, words in _FREQUENT.items()
        if (share := beat_share(state, beat_class) or 0) > FREQUENT_OVER
    ]
    if (unread := 1 - Summary.of(state).analysed_s / state.duration_s) > _MOST_UNREAD:
        remarks.insert(0, _("{share} could not be read").format(share=rough_percent(unread)))
    if unread_files(state):
        remarks.append(_("A part of the recording is missing"))
    if remarks:
        return Gravest(Level.ABNORMAL, words=remarks[0])
    if unclear := unclear_s(state):
        return Gravest(
            level, words=_("AF is not ruled out for {length}").format(length=duration(unclear))
        )
    return Gravest(level)


def _described(state: State, event: Finding) -> str:
    words = with_commas([event_title(event, brief=True), event_size(with_rate(state, event))])
    is_new = event.row is atrial.AF_ROW and state.patient.indication and not is_af_known(state)
    return _("New: {words}").format(words=words) if is_new else words
