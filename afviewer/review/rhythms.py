"""Lays what people have decided about the rhythm over the detector's labels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, AF_OR_FLUTTER_CODES, LABELS, Label, Status
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.log.precedence import by_precedence
from afviewer.timeline import INSTANT_S, Timeline

_SEEN_WHOLE_S = 60.0  # a longer finding may well have some noise in it


@dataclass(frozen=True, eq=False)
class Rhythms:
    """This holds the decisions on labels. It does not tell sinus rhythm from ectopy by beats."""

    detected: Timeline
    changes: list[Change]  # of the actions ACCEPT, RELABEL and READABLE

    @cached_property
    def in_force(self) -> Timeline:
        """These are the detector's labels under people's."""
        return self.laid_over(self.detected)

    @cached_property
    def reviewed(self) -> Timeline:
        """These are the labels that people have decided, with the code -1 elsewhere."""
        return self.laid_over(self._blank(-1))

    @cached_property
    def relabelled(self) -> Timeline:
        """These are the labels that people gave in place of the detector's, or else -1."""
        return _painted(self._blank(-1), self._relabellings)

    @cached_property
    def answers(self) -> Timeline:
        """These are the labels that answer a finding, or else -1.

        An imported one does not. Up to format 3, nor did one that was given in bulk.
        """
        own = (each for each in self._relabellings if each.origin is not Origin.REFERENCE)
        return _painted(self._blank(-1), (c for c in own if not c.origin or c.version > 3))

    @cached_property
    def statuses(self) -> Timeline:
        """This says how far each time is reviewed. To accept what was relabelled leaves it so."""
        accepted = self._blank(Status.UNREVIEWED.code).painted(
            (*change.span, Status.ACCEPTED.code) for change in self._decisions
        )
        return accepted.painted((*each.span, Status.RELABELLED.code) for each in self._relabellings)

    @cached_property
    def in_bulk(self) -> Timeline:
        """This is 1 where all decisions were made without a look at that time."""
        changes = sorted(self._decisions, key=lambda change: change.origin is None)
        return self._blank(0).painted((*each.span, each.origin is not None) for each in changes)

    @cached_property
    def excluded(self) -> Timeline:
        """This is 1 where a person has relabelled the time as noise.

        Accepting the detector's noise excludes nothing. A decision that gives the time another
        label brings its beats back too.
        """
        return self._blank(0).painted(
            (*change.span, change.label is Label.NOISE)
            for change in self._decisions
            if change.action is Action.RELABEL or change.label is not Label.NOISE
        )

    @cached_property
    def relabelled_since_format_4(self) -> Timeline:
        """These labels also correct the facts under them. The code is -1 elsewhere."""
        return _painted(self._blank(-1), (c for c in self._relabellings if c.version > 3))

    @cached_property
    def cleared_s(self) -> Floats:
        """These spans of the detector's AF or flutter are sinus rhythm, by edits of format 4."""
        given, sinus = self.relabelled_since_format_4, (Label.SINUS.code, Label.ECTOPY.code)
        edges_s = np.union1d(given.edges_s, self.detected.edges_s)
        was_af = np.isin(self.detected.at(edges_s[:-1]), AF_OR_FLUTTER_CODES)
        return Timeline.of(edges_s, was_af & np.isin(given.at(edges_s[:-1]), sinus)).where([1])

    def laid_over(self, background: Timeline) -> Timeline:
        """Return some labels with people's decisions on top."""
        return _painted(background, self._decisions)

    @cached_property
    def _relabellings(self) -> list[Change]:
        return [change for change in self._decisions if change.action is Action.RELABEL]

    @cached_property
    def _decisions(self) -> list[Change]:
        """These are changes of labels, each overruling those before it.

        Where a reader has seen a finding in noise, they have accepted the label under that noise.
        """
        changes = by_precedence(self.changes)
        seen = [change for change in changes if change.action is Action.READABLE]
        if not seen:
            return changes
        labels = _painted(self.detected, changes)
        spans_s = np.array([change.span for change in seen])
        lengths_s, noise_s = np.diff(spans_s)[:, 0], labels.time_in([Label.NOISE.code], *spans_s.T)
        ends_noise = (noise_s > 0) & ((lengths_s <= _SEEN_WHOLE_S) | (noise_s > lengths_s / 2))
        under = _painted(self.detected, (each for each in changes if each.label is not Label.NOISE))
        accepted = {
            id(seen[number]): list(_accepted_under_noise(seen[number], labels, under))
            for number in np.flatnonzero(ends_noise)
        }
        return [
            decision
            for change in changes
            for decision in ([change] if change.label else accepted.get(id(change), []))
        ]

    def _blank(self, code: int) -> Timeline:
        return Timeline.constant(code, self.detected.edges_s[-1])


def _accepted_under_noise(seen: Change, labels: Timeline, under: Timeline) -> Iterator[Change]:
    """Accept, in a span's noise, the label that it had before. Without one, AF goes on through."""
    for noise_from_s, noise_to_s, shown in labels.spans(*seen.span):
        if shown != Label.NOISE.code:
            continue
        for start_s, end_s, code in under.spans(noise_from_s, noise_to_s):
            if code == Label.NOISE.code:
                before, after = under.at([start_s - INSTANT_S, end_s + INSTANT_S]).tolist()
                code = before if before in AF_CODES and after in AF_CODES else Label.OTHER.code
            yield replace(
                seen, action=Action.ACCEPT, start_s=start_s, end_s=end_s, label=LABELS[code]
            )


def _painted(background: Timeline, changes: Iterable[Change]) -> Timeline:
    return background.painted((*each.span, each.label.code) for each in changes if each.label)
