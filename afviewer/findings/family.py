"""Defines what a family of findings has to provide."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from afviewer.findings.finding import Finding
from afviewer.findings.terms import Arrhythmia, Diagnosis, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.review.state import State

Rule = Callable[[State, Verdicts], Iterable[Finding]]
Relation = Callable[[State, Verdicts, list[Finding]], list[Finding]]


@dataclass(frozen=True)
class Family:
    """A family holds some related kinds of finding, with their rules and their diagnoses."""

    rows: tuple[Arrhythmia, ...]  # the gravest first
    kinds: tuple[Kind, ...]
    diagnoses: tuple[Diagnosis, ...] = ()  # that a reader can give
    subtypes: tuple[Diagnosis, ...] = ()  # that only the rules give
    find: Rule | None = None  # gives what is both on the worklist and in the report
    relate: Relation | None = None  # is given every family's findings, and returns them revised
    only_listed: Rule | None = None  # gives what is on the worklist alone
    only_counted: Callable[[State, list[Finding]], Iterable[Finding]] | None = None
