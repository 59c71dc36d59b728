"""The decisions that a simulated reviewer needs to get 99.5% of a record's segments right.

    python benchmarks/effort.py FOLDER    (that of cross_validate.py)

The reviewer answers from the reference, on the records that the cross-validated detector gets
wrong. A decision is a key: to accept what is shown, to relabel, or to pick a strip out. Whatever
the way of working, an error that is seen is followed to its ends and mended with one decision.
The count stops at 99.5%, which a real reviewer cannot know to have reached.
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from cross_validate import held_out

import afviewer
from afviewer.assist.groups.group import ROW, Segments, group_relabelling, in_display_order
from afviewer.assist.groups.likeness import group_segments
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS
from afviewer.detection import SHIPPED, WITHOUT_VITERBI, Detector
from afviewer.evaluation.corpus import HOLTER_SOURCES
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.evaluation.report import table
from afviewer.evaluation.variants import analyses
from afviewer.findings.decisions import confirmation
from afviewer.findings.terms import Role
from afviewer.findings.worklist import worklist
from afviewer.labels import AF_CODES, Label
from afviewer.review.decisions import acceptance, relabelling

GOAL = 0.995


class Reached(Exception):
    pass


class Reviewer:
    def __init__(self, analysis, rhythms, points=None, methods=CLASSICAL_METHODS):
        self.review, self.points, self.methods = afviewer.Review(analysis), points, methods
        self.edges_s, self.is_af = analysis.edges_s, rhythms == Rhythm.AF
        self.scored = self.is_af | np.isin(rhythms, NOT_AF)
        self.decisions, self.seen, self.declined = 0, np.zeros(len(rhythms), bool), set()

    def wrong(self):
        called = np.isin(self.review.state.labels.prevailing(self.edges_s), AF_CODES)
        return self.scored & (called != self.is_af)

    def reached(self):
        return self.wrong().sum() <= (1 - GOAL) * self.scored.sum()

    def decide(self, changes):
        self.decisions += 1
        self.review.apply(changes, "simulated")
        if self.reached():
            raise Reached

    def mend(self, segments):
        """Look at segments, and relabel each run of errors that reaches into them."""
        self.seen[segments] = True
        for segment in segments:
            if (wrong := self.wrong())[segment]:
                same = wrong & (self.is_af == self.is_af[segment])
                run = np.flatnonzero(same & (np.cumsum(~same) == np.cumsum(~same)[segment]))
                self.seen[run] = True
                span = Segments.of(self.review.state).edges_s[[run[0], run[-1] + 1]]
                label = Label.AF if self.is_af[segment] else Label.SINUS
                self.decide([relabelling(self.review.state, *span, label)])
                while self.points is not None and self.take_suggestion():
                    pass

    def read(self, start_s, end_s):
        middles_s = (self.edges_s[:-1] + self.edges_s[1:]) / 2
        self.mend(np.flatnonzero((middles_s >= start_s) & (middles_s < end_s)))
        if self.review.state.unreviewed_s(start_s, end_s) > 1e-6:
            self.decide(acceptance(self.review.state, start_s, end_s))

    def in_time_order(self, segments=1):
        for first in range(0, len(self.seen), segments):
            if not self.seen[first : first + segments].all():
                self.read(self.edges_s[first], self.edges_s[min(first + segments, len(self.seen))])

    def by_worklist(self):
        while item := next((i for i in worklist(self.review.state) if not i.done), None):
            if item.kind.role is Role.LABELS:
                self.read(item.start_s, item.end_s)
            else:
                self.decide(confirmation(self.review.state, item))

    def first_page(self, group):
        shown = in_display_order(group, Segments.of(self.review.state))[0][: 3 * ROW]
        self.seen[shown] = True
        return shown

    def take_suggestion(self):
        """True if there was one, and it was accepted."""
        for group in suggestions(self.review.state, self.points, self.methods, self.declined):
            shown = self.first_page(group)
            unfit = shown[self.scored[shown] & (self.is_af[shown] != group.proposed.is_af)]
            taken = 2 * len(unfit) < len(shown)
            self.declined.update(unfit if taken else group.segments)
            self.decisions += len(unfit) * taken
            self.decide(group_relabelling(self.review.state, group, group.proposed, unfit) * taken)
            return taken
        return False

    def by_groups(self):
        for group in group_segments(self.review.state, self.points, self.methods):
            self.mend(self.first_page(group))
            if changes := group_relabelling(self.review.state, group, None, ()):
                self.decide(changes)


def ways():
    from afviewer.training.aids.on_record import NEURAL

    aided = (Reviewer.by_worklist, Reviewer.by_groups)
    return {
        "time order": (None, ()),
        "time order, a minute at a glance": (None, [lambda r: r.in_time_order(6)]),
        "worklist": (None, [Reviewer.by_worklist]),
        "worklist, suggestions, groups": (CLASSICAL_METHODS, aided),
        "the same with VAT and IMSAT": (NEURAL, aided),
    }


def effort(analysis, rhythms, points, methods, steps):
    """What any way leaves wrong is looked for in time order, among the strips not yet seen."""
    reviewer = Reviewer(analysis, rhythms, points if methods else None, methods)
    with suppress(Reached):
        for step in (*steps, Reviewer.in_time_order):
            step(reviewer)
    assert reviewer.reached()
    return reviewer.decisions, reviewer.seen.sum()


def report(records) -> None:
    counts = {
        entry: [effort(*case, *way) for way in ways().values()]
        for entry, *case in records
        if not Reviewer(*case).reached()
    }
    rows = [[entry.record, *(decisions for decisions, _ in row)] for entry, row in counts.items()]
    for name, sources in (("Holter", HOLTER_SOURCES), ("all", (*HOLTER_SOURCES, "vfdb"))):
        decisions, seen = np.sum([c for e, c in counts.items() if e.source in sources], axis=0).T
        rows.append([f"{name}: decisions", *(f"{n} ({decisions[0] / n:.1f}×)" for n in decisions)])
        rows.append([f"{name}: strips seen", *seen])
    print(table(["", *ways()], rows))


def cases(folder: Path, variant: str = SHIPPED):
    """Each record with its analysis, reference rhythms and embeddings, by models new to it."""
    for entry, own in held_out(folder, (*HOLTER_SOURCES, "vfdb")):
        recording, detector = afviewer.open_recording(entry.stem), Detector.load(own)
        analysis = analyses(recording, detector, ablation=variant != SHIPPED)[variant]
        starts_s = analysis.edges_s[:-1]
        rhythms = entry.reference(recording.duration_s).segment_rhythms(starts_s, starts_s + 10)
        yield entry, analysis, rhythms, detector.embed(recording)


if __name__ == "__main__":
    print("## The detector as shipped\n")
    report(cases(Path(sys.argv[1])))
    print("\n## Without Viterbi, which leaves many scattered errors\n")
    report(cases(Path(sys.argv[1]), WITHOUT_VITERBI))
