"""Whatever two people decide, in any order, the last explicit decision is all that is reported."""

import json
from dataclasses import replace

import numpy as np
import pytest
from every_family import every_family
from hypothesis import given, settings
from hypothesis import strategies as st

from afviewer import Review
from afviewer.analysis import Conduction
from afviewer.export.annotations import rhythm_notes
from afviewer.findings import decisions
from afviewer.findings.families import DIAGNOSES, FAMILIES
from afviewer.findings.standing import all_findings_of, danger_s
from afviewer.findings.terms import Role
from afviewer.labels import BeatClass
from afviewer.measurements.figures import review_figures
from afviewer.measurements.rates import segment_rates
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.figures import figure_rows
from afviewer.review.log.edits import Origin

ANALYSIS = every_family()
EVENTS = Review(ANALYSIS).findings()
_ACTS = (
    "confirm",
    "dismiss",
    "dismiss otherwise",
    "name",
    "noise",
    "confirm in bulk",
    "name in bulk",
)
_STEP = st.tuples(st.booleans(), st.sampled_from(_ACTS), st.integers(0, 20), st.booleans())


def shown(review, event):
    """The finding that a window shows for an event, after any decisions on it."""
    near = (f for f in all_findings_of(review.state) if f.overlaps(*event.span))
    return next((f for f in near if f.topic == event.kind.topic), None) or event


def decide(review, event, act, number):
    """Make a decision, and return what it says: None for "not real", True, or a diagnosis."""
    state, finding = review.state, shown(review, event)
    offered = [each for each in DIAGNOSES.values() if event.kind in each.offered_for]
    if act == "noise":
        review.relabel(event.start_s - 1, event.end_s + 1, "noise")
        return None
    if act.startswith("dismiss"):
        changes, said = decisions.dismissal(state, finding, "otherwise" in act), None
    elif act.startswith("name") and offered:
        said = offered[number % len(offered)]
        changes = decisions.naming(state, finding, said)
    else:
        changes = decisions.confirmation(state, finding)
        said = finding.diagnosis or finding.kind.confirmed_as or True
    if "bulk" in act:
        origin = Origin.GROUP if "name" in act else Origin.BULK
        changes = [replace(change, origin=origin) for change in changes]
    review.apply(changes)
    return said


def check_gone(state, event, document):
    start_s, end_s = event.span
    there = [
        f for f in document["findings"] if f["start_s"] < end_s - 1 and f["end_s"] > start_s + 1
    ]
    assert event.kind not in [f["kind"] for f in there]
    assert not any(f["confirmed"] for f in there)
    inside = state.beats.between(start_s + 0.2, end_s + 0.1)
    if event.kind.topic in ("ventricular", "supraventricular_run"):
        assert not np.isin(state.beats.classes[inside], [1, 2]).any()
        assert not [span for span in danger_s(state) if span[0] < end_s and span[1] > start_s]
        assert not notes_in(state, event) & {"VT", "IVR", "SVTA"}
    if event.kind in ("pause", "asystole", "capture_failure", "slow", "fast"):
        assert np.isnan(state.beats.rr_s[inside]).all()
    if event.kind == "av_block":
        assert len(state.p_waves.between(*event.span).times_of(Conduction.DROPPED)) == 0
    if event.kind == "long_qt":
        assert np.nanmax(state.delineation.qtc_ms) < 500
    if event.kind == "st_episode":
        assert np.nanmax(state.delineation.st_uv) < 100


def check_stands(state, event, said, document):
    diagnosis = None if said is True else said
    events = [f for f in document["findings"] if "within" not in f and f["confirmed"]]
    (finding,) = (f for f in events if f["start_s"] < event.end_s and f["end_s"] > event.start_s)
    assert finding.get("diagnosis") == diagnosis
    titles = [each.title for each in all_findings_of(state) if each.start_s == finding["start_s"]]
    assert not titles[0].startswith("Possible") or len(titles) > 1
    labels = {code for *_, code in state.labels.spans(finding["start_s"], finding["end_s"])}
    is_lost = diagnosis == "leads_off" or (event.kind == "signal_lost" and not diagnosis)
    assert (labels == {6}) if is_lost else (6 not in labels)
    inside = state.beats.between(event.start_s + 0.2, event.end_s - 0.2)
    classes, is_escape = state.beats.classes[inside], state.beats.is_escape[inside]
    beat_class = diagnosis.beat_class if diagnosis else None
    if not diagnosis and event.beats:
        beat_class = BeatClass("supraventricular" if "supra" in event.kind else "ventricular")
    if beat_class and diagnosis != "vf" and event.kind != "capture_failure":
        assert np.mean(classes == beat_class.code) > (0.8 if event.kind == "fast" else 0.999)
    if diagnosis == "idioventricular" and event.beats:
        runs = document["summary"]["ectopy"]["ventricular"]["runs"]
        assert is_escape.all()
        assert not [run for run in runs if event.overlaps(run["start_s"], run["end_s"])]
    if event.kind in ("pause", "asystole") and not is_lost:
        assert document["summary"]["longest_rr_s"] >= event.duration_s
        assert np.nanmin(segment_rates(state)) < 30
    if event.kind == "av_block":
        is_block = not diagnosis or diagnosis.row == "av_block"
        assert (
            bool(len(state.p_waves.between(*event.span).times_of(Conduction.DROPPED))) == is_block
        )
        assert bool(notes_in(state, event) & {"BII", "B3"}) == is_block
        assert not (diagnosis and diagnosis.export) or finding["degree"] == diagnosis.export[1]
    if event.kind == "long_qt":
        assert np.nanmax(state.delineation.qtc_ms) == 590


def notes_in(state, event):
    timeline, names = rhythm_notes(state)
    return {names[code] for *_, code in timeline.spans(event.start_s + 0.2, event.end_s - 0.2)}


def test_the_events_are_of_every_kind():
    kinds = {kind for family in FAMILIES for kind in family.kinds if kind.role is Role.FINDING}
    assert {event.kind for event in EVENTS} == kinds - {"added"}


@pytest.mark.parametrize("place", range(len(EVENTS)), ids=[event.title for event in EVENTS])
@settings(max_examples=25)
@given(steps=st.lists(_STEP, min_size=1, max_size=5))
def test_the_last_explicit_decision_is_in_force_and_nothing_contradicts_it(place, steps):
    event, said = EVENTS[place], {}
    people = (Review(ANALYSIS), Review(ANALYSIS))
    for is_second, act, number, catches_up in steps:
        person, colleague = people[::-1] if is_second else people
        if catches_up:
            person.merge_edits(colleague.state)
        outcome = decide(person, event, act, number)
        said[person.state.log[-1].id] = act, outcome
    people[0].merge_edits(people[1].state)
    state = people[0].state
    document = json.loads(json.dumps(review_figures(state), allow_nan=False))
    assert figure_rows(state)
    assert draft_conclusion(state)

    in_order = [said[edit.id] for edit in state.log]
    explicit = [(act, outcome) for act, outcome in in_order if "bulk" not in act]
    if not explicit:
        return
    act, last = explicit[-1]
    if act == "noise" and shown(people[0], event).is_technical:
        assert people[0].label_at(sum(event.span) / 2) == "noise"
    elif last is None:
        check_gone(state, event, document)
    elif last is True:  # which leaves a name that a colleague gave meanwhile, if it is of that kind
        check_stands(state, event, shown(people[0], event).diagnosis or True, document)
    else:
        check_stands(state, event, last, document)
