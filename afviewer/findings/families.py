"""This table lists the families. The worklist, the figures and the exports read only this.

Of two findings that are equally grave, that of the earlier family comes first.
"""

from afviewer.findings import (
    atrial,
    av_block,
    bradycardia,
    bundle_branch,
    escape,
    notes,
    pacing,
    repolarisation,
    signal,
    standstill,
    supraventricular,
    ventricular,
)
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Diagnosis, Kind

FAMILIES = (
    notes.FAMILY,
    atrial.FAMILY,
    ventricular.FAMILY,
    standstill.FAMILY,
    av_block.FAMILY,
    pacing.FAMILY,
    escape.FAMILY,
    bradycardia.FAMILY,
    repolarisation.FAMILY,
    bundle_branch.FAMILY,
    supraventricular.FAMILY,
    signal.FAMILY,
)
ROWS = tuple(row for family in FAMILIES for row in family.rows)
KINDS = {kind.id: kind for family in FAMILIES for kind in family.kinds}
DIAGNOSES = {each.id: each for family in FAMILIES for each in family.diagnoses}
SUBTYPES = {each.id: each for family in FAMILIES for each in family.subtypes} | DIAGNOSES

_PLACES = {
    id(term): place
    for place, term in enumerate(each for family in FAMILIES for each in family.rows + family.kinds)
}


def by_gravity(finding: Finding) -> tuple[float, ...]:
    """Return the key by which all findings are sorted, the gravest first."""
    place = _PLACES[id(finding.row or finding.kind)]
    size = finding.size or finding.duration_s
    return finding.gravity, place, finding.term.rank, -size, finding.start_s


def likely_first(kind: Kind) -> list[Diagnosis]:
    """Return all diagnoses, starting with those that are likely for a kind of finding."""
    return sorted(DIAGNOSES.values(), key=lambda diagnosis: kind not in diagnosis.offered_for)


def diagnosis_called(name: str) -> Diagnosis:
    """Return the diagnosis that the JSON export calls so, in any field, or raise ValueError."""
    exported = {each.export[1]: each for each in DIAGNOSES.values() if each.export}
    if name not in (known := exported | DIAGNOSES):
        raise ValueError(f"{name!r} is no diagnosis; the diagnoses are {', '.join(DIAGNOSES)}")
    return known[name]
