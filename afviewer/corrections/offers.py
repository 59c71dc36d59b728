"""Finds the topics on which a reader has corrected something, and makes an offer on each."""

from collections.abc import Callable, Iterator
from typing import TypeVar, cast

import numpy as np

from afviewer.analysis import Analysis
from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats
from afviewer.corrections.beats import BeatTopic
from afviewer.corrections.description import Description, describe
from afviewer.corrections.findings import FindingTopic
from afviewer.corrections.learning import PLAIN, Learner
from afviewer.corrections.marks import MarkTopic
from afviewer.corrections.offer import Offer
from afviewer.corrections.rhythms import RhythmTopic
from afviewer.corrections.topic import UNSETTLED, Topic, settles
from afviewer.delineation import read_median_beats
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions
from afviewer.records import Recording
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.state import State

T = TypeVar("T")

_ON_BEATS = (Action.RECLASSIFY, Action.ADD_BEAT, Action.REMOVE_BEAT)


def offers(
    state: State,
    recording: Recording,
    learner: Learner = PLAIN,
    run_options: RunOptions = DEFAULT_RUN_OPTIONS,
) -> Iterator[Offer]:
    """Yield an offer on each topic, the one that was corrected last first. Raises Cancelled."""

    def topic_of(action: Action, name: str) -> Topic:
        if action is Action.MOVE_MARK:
            beats_mv = median_beats_of(state, recording, run_options)
            return MarkTopic.of(state, beats_mv, Mark[name.upper()])
        description = description_of(state, recording, run_options)
        if action is Action.DISMISS:
            return FindingTopic.of(state, description, name)
        return (RhythmTopic if action is Action.RELABEL else BeatTopic).of(state, description)

    for action, name in corrected_topics(state):
        yield Offer.of(topic_of(action, name), learner, run_options.cancelled)


def first_offer(
    state: State, recording: Recording, learner: Learner, run_options: RunOptions
) -> Offer | None:
    """Return the offer to show to the reader, if there is one."""
    made = offers(state, recording, learner, run_options)
    return next((offer for offer in made if offer.is_alike.any() and not _has_lapsed(offer)), None)


def _has_lapsed(offer: Offer) -> bool:
    """An offer ends with a page that corrects nothing. One that may be a slip is made only once."""
    topic, edits = offer.topic, offer.topic.state.standing
    last_correction = topic.settled_by[topic.now != topic.described.detected].max(initial=UNSETTLED)
    if offer.may_be_a_slip:
        return bool(last_correction < len(edits) - 1)
    later = np.unique(topic.settled_by[topic.settled_by > last_correction])
    return any(edits[number].changes[-1].origin is Origin.THUMBNAIL for number in later)


def corrected_topics(state: State) -> list[tuple[Action, str]]:
    """Name the topics that a reader may have corrected, the latest first."""
    if not state.analysis.complete:
        return []
    changes = (change for edit in reversed(state.standing) for change in edit.changes)
    names = dict.fromkeys(_topic_name(change) for change in changes if settles(change))
    is_measured = state.analysis.delineation is not None
    return [name for name in names if name and (is_measured or name[0] is not Action.MOVE_MARK)]


def _topic_name(change: Change) -> tuple[Action, str] | None:
    if change.action is Action.RELABEL:
        return Action.RELABEL, ""
    if change.action in _ON_BEATS:
        return Action.RECLASSIFY, ""
    if change.action in (Action.DISMISS, Action.NAME) and change.topic:
        return Action.DISMISS, change.topic
    return (Action.MOVE_MARK, change.text) if change.action is Action.MOVE_MARK else None


def description_of(state: State, recording: Recording, run_options: RunOptions) -> Description:
    """Return the segments and the beats, which the first offer would have to wait for."""
    return _read_once(describe, state, recording, run_options)


def median_beats_of(state: State, recording: Recording, run_options: RunOptions) -> Floats:
    """Return the median beats, which the first offer on a mark would have to wait for."""
    return _read_once(read_median_beats, state, recording, run_options)


def _read_once(
    read: Callable[[Recording, Analysis, RunOptions], T],
    state: State,
    recording: Recording,
    run_options: RunOptions,
) -> T:
    """Keep what was read with the review, for as long as it has the same analysis."""
    (analysis,), result = state.memo.last.get(read, ((None,), None))
    if analysis is not state.analysis:
        result = read(recording, state.analysis, run_options)
        state.memo.last[read] = (state.analysis,), result
    return cast(T, result)
