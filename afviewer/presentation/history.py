"""The history tells a review's log in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from afviewer.findings.families import DIAGNOSES, KINDS
from afviewer.findings.standing import findings_of, verdicts_of
from afviewer.labels import BeatClass
from afviewer.language import N_, Messages, _, counted, number
from afviewer.presentation.earlier import when
from afviewer.presentation.intervals import MARK_TITLES, caliper_reading
from afviewer.presentation.worklist import kind_caption
from afviewer.records.patient import FIELD_TITLES
from afviewer.review.calipers import Caliper
from afviewer.review.delineation import moved_interval
from afviewer.review.limits import SETTINGS
from afviewer.review.log.edits import CODED, MERGED, OUT, Action, Change, Edit, Log, Origin
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S
from afviewer.wording import (
    BEAT_TITLES,
    TITLES,
    Clock,
    beats_text,
    duration,
    in_sentence,
    with_commas,
    with_full_stops,
    with_semicolons,
)

_SENTENCES = Messages(
    {
        Action.ACCEPT: N_("Accepted {label}, {span}"),
        Action.RELABEL: N_("Relabelled as {label}, {span}"),
        Action.ADD_BEAT: N_("Added a beat at {time}"),
        Action.REMOVE_BEAT: N_("Removed the beat at {time}"),
        Action.ADD_SPIKE: N_("Added a pacing spike at {time}"),
        Action.REMOVE_SPIKE: N_("Removed the pacing spike at {time}"),
        Action.RECLASSIFY: N_("Classed {beats} as {text}, from {time}"),
        Action.SPLIT_OFF: N_("Split off {beats} as a template, from {time}"),
        Action.CONFIRM: N_("Confirmed “{kind}”, {span}"),
        Action.DISMISS: N_("Dismissed “{kind}”, {span}"),
        Action.NAME: N_("Named “{kind}”, {span}"),
        Action.REJECT_RATE: N_("Rejected the rate, {span}"),
        Action.MOVE_MARK: N_("{measurement}, on the median beat of {time}"),
        Action.REJECT_VALUE: N_("Rejected {measurement}, {first_span}"),
        Action.CALIPER: N_("{measurement}, at {time}"),
        Action.SET: N_("Set {limits}"),
        Action.PATIENT: N_("Changed the patient ({fields})"),
        Action.PRE_READ: N_("Handed over as pre-read"),
        Action.ASSIGN: N_("Changed who is to read it"),
        Action.TELL: N_("Noted who was told"),
        Action.FLAG: N_("Flagged {span}"),
        Action.SYMPTOM: N_("Noted a symptom at {time}"),
        Action.PICK: N_("Changed whether the report has the strip at {time}"),
        Action.CAPTION: N_("Captioned the strip at {time}"),
        Action.COMPARE: "{comparison}",
        Action.SIGN: N_("Signed off"),
        Action.MERGE: N_("Reopened by edits from elsewhere that the signature does not cover"),
        Action.REANALYSE: N_("Analysed again with other models or leads"),
    }
)
_AS_SUGGESTED = Messages(
    {
        Action.RELABEL: N_("{length} relabelled as {name}"),
        Action.ADD_BEAT: N_("{beats} added"),
        Action.RECLASSIFY: N_("{beats} classed as {name}"),
        Action.DISMISS: N_("“{name}” dismissed ({count})"),
        Action.NAME: N_("named “{name}” ({count})"),
        Action.CAPTION: N_("in the words “{name}”"),
        Action.MOVE_MARK: N_("the {name} set in {length}"),
    }
)
_CONSEQUENCES = Messages(
    {
        Action.RECLASSIFY: N_("{beats} became {text}"),
        Action.ESCAPE: N_("{beats} became escape beats"),
        Action.RELABEL: N_("{length} became {text}"),
        Action.REJECT_RATE: N_("No rate is taken from {length}"),
        Action.REJECT_VALUE: N_("The {name} is left out for {length}"),
        Action.REMOVE_SPIKE: N_("Its spikes were removed"),
        Action.NOT_DROPPED: N_("No P wave counts as dropped there"),
    }
)


def describe_edit(edit: Edit, clock: Clock) -> str:
    """Say in a sentence what an edit did. It must not be an undo or a redo."""
    first = edit.changes[0]
    if first.origin in (Origin.SUGGESTION, Origin.THUMBNAIL):
        parts = with_semicolons(_as_suggested(edit))
        return (
            _("Followed a suggestion: {parts}").format(parts=parts)
            if parts
            else _("Declined a suggestion")
        )
    alike = [c for c in edit.changes if c.action is first.action and not c.follows_verdict]
    length = duration(sum(change.end_s - change.start_s for change in alike))
    places = 1 + sum(a.end_s != b.start_s for a, b in pairwise(alike))
    typed = next((change.text for change in edit.changes if change.action is Action.CAPTION), "")
    is_merger = first.action is Action.SPLIT_OFF and first.text == MERGED
    message = (
        _("Merged {beats} as a template, from {time}") if is_merger else _SENTENCES[first.action]
    )
    statement = message.format(
        label=with_commas(dict.fromkeys(TITLES[change.label] for change in alike if change.label)),
        span=_("{length} from {time}").format(length=length, time=clock.text(first.start_s))
        if places == 1
        else _("{length} in {places} places").format(length=length, places=places),
        time=clock.text(first.start_s),
        beats=beats_text(sum(len(change.beats) for change in alike)),
        text=_text_of(first),
        first_span=_("{length} from {time}").format(
            length=duration(first.end_s - first.start_s), time=clock.text(first.start_s)
        ),
        measurement=with_commas(dict.fromkeys(map(_measurement_of, alike))),
        kind=typed if first.action is Action.NAME and typed else _finding_of(first),
        comparison=with_full_stops(map(_comparison_of, alike)),
        limits=with_commas(_limit_of(change) for change in alike if change.action is Action.SET),
        fields=with_commas(FIELD_TITLES.get(change.detail, "") for change in alike),
    )
    words = (
        with_semicolons(c.text for c in alike) if first.action is Action.PATIENT else first.words
    )
    if first.action is Action.PICK and typed:
        return _("Captioned the strip at {time}: {typed}").format(
            time=clock.text(first.start_s), typed=typed
        )
    return f"{statement}: {words}" if words and first.action not in CODED else statement


def _as_suggested(edit: Edit) -> Iterator[str]:
    """Sum up an edit of many kinds of change, such as "41 min as Sinus"."""
    alike: dict[tuple[Action, str], list[Change]] = defaultdict(list)
    for change in edit.changes:
        if not change.follows_verdict and change.action is not Action.DECLINE:
            name = TITLES[change.label] if change.label else _finding_of(change) or _text_of(change)
            alike[change.action, name].append(change)
    for (action, name), changes in alike.items():
        yield _AS_SUGGESTED[action].format(
            name=MARK_TITLES[moved_interval(changes[0])[0]] if action is Action.MOVE_MARK else name,
            length=duration(sum(change.end_s - change.start_s for change in changes)),
            beats=beats_text(sum(len(change.beats) for change in changes)),
            count=number(len(changes)),
        )


def _finding_of(change: Change) -> str:
    """Return the title of what a change confirms, dismisses or names, or else nothing."""
    if change.action is Action.NAME:
        return _(DIAGNOSES[change.text].as_meant_by(change).caption)
    is_verdict = change.action in (Action.CONFIRM, Action.DISMISS)
    return kind_caption(KINDS[change.text]) if is_verdict else ""


def _text_of(change: Change) -> str:
    """Return a change's text, which for a class of beats is that class's name."""
    if change.action is Action.RECLASSIFY:
        return in_sentence(BEAT_TITLES[BeatClass(change.text)])
    return change.text


def _comparison_of(change: Change) -> str:
    if change.action is not Action.COMPARE:
        return ""
    recording = when(EarlierRecording.of(change))
    return (
        _("No longer compared with {recording}").format(recording=recording)
        if change.text == OUT
        else _("Compared with {recording}").format(recording=recording)
    )


def _measurement_of(change: Change) -> str:
    if change.action is Action.MOVE_MARK:
        mark, quantity, length_ms = moved_interval(change)
        return _("Moved the {mark} to a {name} of {length_ms} ms").format(
            mark=MARK_TITLES[mark], name=quantity.name, length_ms=length_ms
        )
    if change.action is Action.CALIPER and change.text == OUT:
        return _("Removed calipers")
    if change.action is Action.CALIPER:
        return _("Kept calipers: {reading}").format(reading=caliper_reading(Caliper.of(change)))
    return change.text.upper() if change.action is Action.REJECT_VALUE else ""


def _limit_of(change: Change) -> str:
    """Say which limit a change sets, and to what."""
    setting = SETTINGS[change.text]
    limit, value, unit = in_sentence(_(setting.title)), float(change.detail), _(setting.unit)
    return _("{limit} to {value:g} {unit}").format(limit=limit, value=value, unit=unit)


def history(log: Log, clock: Clock) -> list[tuple[str, str, str]]:
    """Return the time, the reviewer and a description of each edit in a log."""
    sentences: dict[str, str] = {}
    for edit in log:
        action, target = edit.changes[0].action, edit.changes[0].text
        if action in (Action.UNDO, Action.REDO):
            what = sentences.get(target, "")
            sentences[edit.id] = (
                _("Undid: {what}").format(what=what)
                if action is Action.UNDO
                else _("Redid: {what}").format(what=what)
            )
        else:
            sentences[edit.id] = describe_edit(edit, clock)
    return [(f"{edit.time:%Y-%m-%d %H:%M:%S}", edit.reviewer, sentences[edit.id]) for edit in log]


def describe_last_edit(before: State, after: State, clock: Clock) -> str:
    """Say what the last edit did, what followed from it, and whether it reopened the review."""
    edit = after.log[-1]
    sentences = [describe_edit(edit, clock), *_consequences(before, after, edit)]
    if edit.changes[0].action is not Action.DISMISS:
        from_s = min(change.start_s for change in edit.changes) - INSTANT_S
        to_s = max(change.end_s for change in edit.changes) + INSTANT_S
        touched = (each for each in findings_of(before) if each.overlaps(from_s, to_s))
        judged = (verdicts_of(after).judged(each) for each in touched if each.is_urgent)
        dismissed = Counter(finding.title for finding in judged if not finding.stands)
        sentences += [
            _("This dismissed “{title}” ({count})").format(title=title, count=count)
            for title, count in dismissed.items()
        ]
    if before.signature and not after.signature:
        sentences.insert(0, _("The signed review is open again"))
    return with_full_stops(sentences)


def _consequences(before: State, after: State, edit: Edit) -> Iterator[str]:
    """Say which facts a decision on a finding has changed, and which beats an edit has left."""
    marks, totals = before.beats.marks, defaultdict[tuple[Action, str], float](float)
    for change in edit.changes:
        beats = change.beats.among(marks.times_s)
        if change.action is Action.RECLASSIFY:
            code = BeatClass(change.text).code
            is_left = (
                after.beats.marks.classes[change.beats.among(after.beats.marks.times_s)] != code
            )
            totals[change.action, ""] += int(is_left.sum()) if change.origin else 0
            beats = beats[marks.classes[beats] != code]
        if change.follows_verdict and change.action in _CONSEQUENCES:
            amount = len(beats) if change.beats else change.end_s - change.start_s
            totals[change.action, TITLES[change.label] if change.label else _text_of(change)] += (
                amount
            )
    if left := totals.pop((Action.RECLASSIFY, ""), 0):
        yield counted(
            "{count} beat kept the class that a reader had given",
            "{count} beats kept the class that a reader had given",
            round(left),
        )
    for (action, text), amount in totals.items():
        if amount:
            how_many, length = beats_text(round(amount)), duration(amount)
            yield _CONSEQUENCES[action].format(
                beats=how_many, length=length, text=text, name=text.upper()
            )
