"""The log in words."""

from itertools import pairwise

from afviewer.review.edits import Action, Edit, Log
from afviewer.review.kinds import Kind
from afviewer.wording import TITLES, Clock, counted, duration

_SENTENCES = {
    Action.ACCEPT: "Accepted {label}, {span}",
    Action.RELABEL: "Relabelled as {label}, {span}",
    Action.ADD_BEAT: "Added a beat at {time}",
    Action.REMOVE_BEAT: "Removed the beat at {time}",
    Action.RECLASSIFY: "Classed {beats} as {text}, from {time}",
    Action.SPLIT_OFF: "Split off {beats} as a template, from {time}",
    Action.CONFIRM: "Confirmed “{kind}”, {span}",
    Action.DISMISS: "Dismissed “{kind}”, {span}",
    Action.FLAG: "Flagged {span}",
    Action.SYMPTOM: "Noted a symptom at {time}",
    Action.PICK: "Put in or took out the report's strip at {time}",
    Action.SIGN: "Signed off",
    Action.MERGE: "Reopened by edits from elsewhere that the signature does not cover",
    Action.REANALYSE: "Analysed again with other models or leads",
}


def describe(edit: Edit, clock: Clock) -> str:
    """An edit that is no undo or redo."""
    first = edit.changes[0]
    is_verdict = first.action in (Action.CONFIRM, Action.DISMISS)
    alike = [change for change in edit.changes if change.action is first.action]
    length = duration(sum(change.end_s - change.start_s for change in alike))
    places = 1 + sum(a.end_s != b.start_s for a, b in pairwise(alike))
    sentence = _SENTENCES[first.action].format(
        label=", ".join(dict.fromkeys(TITLES[change.label] for change in alike if change.label)),
        span=f"{length} from {clock.text(first.start_s)}"
        if places == 1
        else f"{length} in {places} places",
        time=clock.text(first.start_s),
        beats=counted(sum(len(change.beats) for change in alike), "beat"),
        text=first.text,
        kind=Kind(first.text).traits.title if is_verdict else "",
    )
    return (
        f"{sentence}: {first.words}"
        if first.words and not (is_verdict or first.beats)
        else sentence
    )


def history(log: Log, clock: Clock) -> list[tuple[str, str, str]]:
    """When, who and what, for each edit."""
    sentences: dict[str, str] = {}
    for edit in log:
        action, target = edit.changes[0].action, edit.changes[0].text
        verb = {Action.UNDO: "Undid", Action.REDO: "Redid"}.get(action)
        sentences[edit.id] = (
            f"{verb}: {sentences.get(target, '')}" if verb else describe(edit, clock)
        )
    return [(f"{edit.time:%Y-%m-%d %H:%M:%S}", edit.reviewer, sentences[edit.id]) for edit in log]
