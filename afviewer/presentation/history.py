"""The history tells a review's log in words."""

from collections import Counter
from itertools import pairwise

from afviewer.presentation.earlier import when
from afviewer.presentation.intervals import MARK_TITLES, caliper_reading
from afviewer.records.patient import FIELD_TITLES
from afviewer.review.calipers import Caliper
from afviewer.review.delineation import moved_interval
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import SETTINGS
from afviewer.review.log.edits import CODED, MERGED, OUT, Action, Change, Edit, Log
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.wording import TITLES, Clock, counted, duration

_SENTENCES = {
    Action.ACCEPT: "Accepted {label}, {span}",
    Action.RELABEL: "Relabelled as {label}, {span}",
    Action.ADD_BEAT: "Added a beat at {time}",
    Action.REMOVE_BEAT: "Removed the beat at {time}",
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
    Action.FLAG: "Flagged {span}",
    Action.SYMPTOM: "Noted a symptom at {time}",
    Action.PICK: "Changed whether the report has the strip at {time}",
    Action.CAPTION: "Captioned the strip at {time}",
    Action.COMPARE: "{comparison}",
    Action.SIGN: "Signed off",
    Action.MERGE: "Reopened by edits from elsewhere that the signature does not cover",
    Action.REANALYSE: "Analysed again with other models or leads",
}


def describe_edit(edit: Edit, clock: Clock) -> str:
    """Say in a sentence what an edit did. It must not be an undo or a redo."""
    first = edit.changes[0]
    alike = [change for change in edit.changes if change.action is first.action]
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


def _finding_of(change: Change) -> str:
    """Return the title of what a change confirms, dismisses or names, or else nothing."""
    if change.action is Action.NAME:
        return Diagnosis(change.text).caption
    is_verdict = change.action in (Action.CONFIRM, Action.DISMISS)
    return Kind(change.text).traits.title if is_verdict else ""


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
    """Say what the last edit did, and whether it dismissed an urgent finding or reopened the
    review.
    """
    edit = after.log[-1]
    sentences = [describe_edit(edit, clock)]
    if edit.changes[0].action is not Action.DISMISS:
        dismissed = [
            finding.kind
            for finding in before.findings
            if finding.kind.traits.urgent
            and after.verdict(finding.kind, finding.start_s, finding.end_s) is Action.DISMISS
        ]
        sentences += [
            f"This dismissed “{kind.traits.title}” ({count})"
            for kind, count in Counter(dismissed).items()
        ]
    if before.signature and not after.signature:
        sentences.insert(0, "The signed review is open again")
    return ". ".join(sentences)
