"""The worklist holds what a reviewer should look at, in the order in which it matters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from afviewer.findings import atrial, notes
from afviewer.findings.families import FAMILIES, by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of, verdicts_of
from afviewer.findings.terms import Kind, Role, Term
from afviewer.review.state import State


def worklist(state: State, hints: Sequence[Finding] = ()) -> list[Finding]:
    """List all that a reviewer should look at, done or not: the flags, and then by gravity.

    A hint is a place that an aid points to. A review keeps only what was decided there.
    """
    verdicts = verdicts_of(state)
    rules = (family.only_listed for family in FAMILIES if family.only_listed)
    items = [
        *_gathered(all_findings_of(state)),
        *(item for rule in rules for item in rule(state, verdicts)),
        *atrial.with_review(state, [hint for hint in hints if hint.kind.role is Role.LABELS]),
        *(verdicts.judged(hint) for hint in hints if hint.kind.role is not Role.LABELS),
    ]
    return sorted(items, key=lambda item: (item.kind is not notes.FLAG, by_gravity(item)))


def ungathered(state: State, items: Sequence[Finding], kind: Kind) -> list[Finding]:
    """Return each single event of one kind, the gravest first."""
    events = all_findings_of(state) if kind.role is Role.FINDING else items
    return [event for event in events if event.kind is kind]


def _gathered(findings: list[Finding]) -> Iterator[Finding]:
    """Let the gravest open finding stand for all that are gathered with it."""
    groups: dict[tuple[Kind, Term | None], list[Finding]] = defaultdict(list)
    for finding in findings:
        if not finding.is_urgent and finding.kind.gathered:
            groups[finding.kind, None].append(finding)
        elif (finding.kind.gathered or finding.term.gathered) and finding.stands:
            groups[finding.kind, finding.term].append(finding)
        else:
            yield finding
    for members in groups.values():
        first, *rest = sorted(members, key=lambda finding: (finding.done, finding.dismissed))
        yield replace(first, gathered=tuple(rest))
