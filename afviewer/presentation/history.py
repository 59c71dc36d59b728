"""The history tells a review's log in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from afviewer.findings.families import DIAGNOSES, KINDS
from afviewer.findings.standing import findings_of, verdicts_of
from afviewer.labels import BeatClass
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
from afviewer.wording import TITLES, Clock, counted, duration

_SENTENCES = {
    Action.ACCEPT: "Accepted {label}, {span}",
    Action.RELABEL: "Relabelled as {label}, {span}",
    Action.ADD_BEAT: "Added a beat at {time}",
    Action.REMOVE_BEAT: "Removed the beat at {time}",
    Action.ADD_SPIKE: "Added a pacing spike at {time}",
    Action.REMOVE_SPIKE: "Removed the pacing spike at {time}",
    Action.RECLASSIFY: "Classed {beats} as {text}, from {time}",
    Action.SPLIT_OFF: "{made} {beats} as a template, from {time}",
    Action.CONFIRM: "Confirmed “{kind}”, {span}",
    Action.DISMISS: "Dismissed “{kind}”, {span}",
    Action.NAME: "Named “{kind}”, {span}",
    Action.REJECT_RATE: "Rejected the rate, {span}",
    Action.MOVE_MARK: "{measurement}, on the median beat of {time}",
    Action.REJECT_VALUE: "Rejected {measurement}, {first_span}",
    Action.CALIPER: "{measurement}, at {time}",
    Action.SET: "Set {limits}",
    Action.PATIENT: "Changed the patient ({fields})",
    Action.PRE_READ: "Handed over as pre-read",
    Action.ASSIGN: "Changed who is to read it",
    Action.TELL: "Noted who was told",
    Action.FLAG: "Flagged {span}",
    Action.SYMPTOM: "Noted a symptom at {time}",
    Action.PICK: "Changed whether the report has the strip at {time}",
    Action.CAPTION: "Captioned the strip at {time}",
    Action.COMPARE: "{comparison}",
    Action.SIGN: "Signed off",
    Action.MERGE: "Reopened by edits from elsewhere that the signature does not cover",
    Action.REANALYSE: "Analysed again with other models or leads",
}
_AS_SUGGESTED = {
    Action.RELABEL: "{length} relabelled as {name}",
    Action.ADD_BEAT: "{beats} added",
    Action.RECLASSIFY: "{beats} classed as {name}",
    Action.DISMISS: "“{name}” dismissed ({count})",
    Action.NAME: "named “{name}” ({count})",
    Action.CAPTION: "in the words “{name}”",
    Action.MOVE_MARK: "the {name} set in {length}",
}
_CONSEQUENCES = {
    Action.RECLASSIFY: "{beats} became {text}",
    Action.ESCAPE: "{beats} became escape beats",
    Action.RELABEL: "{length} became {text}",
    Action.REJECT_RATE: "No rate is taken from {length}",
    Action.REJECT_VALUE: "The {name} is left out for {length}",
    Action.REMOVE_SPIKE: "Its spikes were removed",
    Action.NOT_DROPPED: "No P wave counts as dropped there",
}


def describe_edit(edit: Edit, clock: Clock) -> str:
    """Say in a sentence what an edit did. It must not be an undo or a redo."""
    first = edit.changes[0]
    if first.origin in (Origin.SUGGESTION, Origin.THUMBNAIL):
        parts = "; ".join(_as_suggested(edit))
        return f"Followed a suggestion: {parts}" if parts else "Declined a suggestion"
    alike = [c for c in edit.changes if c.action is first.action and not c.follows_verdict]
    length = duration(sum(change.end_s - change.start_s for change in alike))
    places = 1 + sum(a.end_s != b.start_s for a, b in pairwise(alike))
    typed = next((change.text for change in edit.changes if change.action is Action.CAPTION), "")
    sentence = _SENTENCES[first.action].format(
        label=", ".join(dict.fromkeys(TITLES[change.label] for change in alike if change.label)),
        span=f"{length} from {clock.text(first.start_s)}"
        if places == 1
        else f"{length} in {places} places",
        time=clock.text(first.start_s),
        beats=counted(sum(len(change.beats) for change in alike), "beat"),
        text=first.text,
        made="Merged" if first.text == MERGED else "Split off",
        first_span=f"{duration(first.end_s - first.start_s)} from {clock.text(first.start_s)}",
        measurement=", ".join(dict.fromkeys(map(_measurement_of, alike))),
        kind=typed if first.action is Action.NAME and typed else _finding_of(first),
        comparison=". ".join(map(_comparison_of, alike)),
        limits=", ".join(_limit_of(change) for change in alike if change.action is Action.SET),
        fields=", ".join(FIELD_TITLES.get(change.detail, "") for change in alike),
    )
    words = "; ".join(c.text for c in alike) if first.action is Action.PATIENT else first.words
    if first.action is Action.PICK and typed:
        return f"Captioned the strip at {clock.text(first.start_s)}: {typed}"
    return f"{sentence}: {words}" if words and first.action not in CODED else sentence


def _as_suggested(edit: Edit) -> Iterator[str]:
    """Sum up an edit of many kinds of change, such as "41 min as Sinus"."""
    alike: dict[tuple[Action, str], list[Change]] = defaultdict(list)
    for change in edit.changes:
        if not change.follows_verdict and change.action is not Action.DECLINE:
            name = TITLES[change.label] if change.label else _finding_of(change) or change.text
            alike[change.action, name].append(change)
    for (action, name), changes in alike.items():
        yield _AS_SUGGESTED[action].format(
            name=MARK_TITLES[moved_interval(changes[0])[0]] if action is Action.MOVE_MARK else name,
            length=duration(sum(change.end_s - change.start_s for change in changes)),
            beats=counted(sum(len(change.beats) for change in changes), "beat"),
            count=f"{len(changes):,}",
        )


def _finding_of(change: Change) -> str:
    """Return the title of what a change confirms, dismisses or names, or else nothing."""
    if change.action is Action.NAME:
        return DIAGNOSES[change.text].as_meant_by(change).caption
    is_verdict = change.action in (Action.CONFIRM, Action.DISMISS)
    return kind_caption(KINDS[change.text]) if is_verdict else ""


def _comparison_of(change: Change) -> str:
    if change.action is not Action.COMPARE:
        return ""
    verb = "No longer compared" if change.text == OUT else "Compared"
    return f"{verb} with {when(EarlierRecording.of(change))}"


def _measurement_of(change: Change) -> str:
    if change.action is Action.MOVE_MARK:
        mark, quantity, length_ms = moved_interval(change)
        return f"Moved the {MARK_TITLES[mark]} to a {quantity.name} of {length_ms} ms"
    if change.action is Action.CALIPER and change.text == OUT:
        return "Removed calipers"
    if change.action is Action.CALIPER:
        return f"Kept calipers: {caliper_reading(Caliper.of(change))}"
    return change.text.upper() if change.action is Action.REJECT_VALUE else ""


def _limit_of(change: Change) -> str:
    """Say which limit a change sets, and to what."""
    setting = SETTINGS[change.text]
    title = (
        setting.title
        if setting.title[1].isupper()
        else setting.title[0].lower() + setting.title[1:]
    )
    return f"{title} to {float(change.detail):g} {setting.unit}"


def history(log: Log, clock: Clock) -> list[tuple[str, str, str]]:
    """Return the time, the reviewer and a description of each edit in a log."""
    sentences: dict[str, str] = {}
    for edit in log:
        action, target = edit.changes[0].action, edit.changes[0].text
        verb = {Action.UNDO: "Undid", Action.REDO: "Redid"}.get(action)
        sentences[edit.id] = (
            f"{verb}: {sentences.get(target, '')}" if verb else describe_edit(edit, clock)
        )
    return [(f"{edit.time:%Y-%m-%d %H:%M:%S}", edit.reviewer, sentences[edit.id]) for edit in log]


def describe_last_edit(before: State, after: State, clock: Clock) -> str:
    """Say what the last edit did, what followed from it, and whether it reopened the review."""
    edit = after.log[-1]
    sentences = [describe_edit(edit, clock), *_consequences(before, after, edit)]
    if edit.changes[0].action is not Action.DISMISS:
        judged = (verdicts_of(after).judged(each) for each in findings_of(before) if each.is_urgent)
        dismissed = Counter(finding.title for finding in judged if not finding.stands)
        sentences += [f"This dismissed “{title}” ({count})" for title, count in dismissed.items()]
    if before.signature and not after.signature:
        sentences.insert(0, "The signed review is open again")
    return ". ".join(sentences)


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
            totals[change.action, TITLES[change.label] if change.label else change.text] += amount
    if left := totals.pop((Action.RECLASSIFY, ""), 0):
        yield f"{counted(round(left), 'beat')} kept the class that a reader had given"
    for (action, text), amount in totals.items():
        if amount:
            beats_text, length = counted(round(amount), "beat"), duration(amount)
            yield _CONSEQUENCES[action].format(
                beats=beats_text, length=length, text=text, name=text.upper()
            )
