"""How far a simulated reader's corrections spread, and how soon they are offered.

    python benchmarks/corrections.py [rhythms] [beats] [slips] [speed] [--neural]

The reader answers from the reference, on the records of `valid` and `test`. Each table also has the
errors that the same corrections leave if nothing is adopted.
"""

import argparse
import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
from common import DATA, peak_mb, write_days

import afviewer
from afviewer.arrays import nearest, runs
from afviewer.corrections.learning import PLAIN
from afviewer.corrections.offers import description_of, first_offer, offers
from afviewer.corrections.suggestion import Suggestion
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.evaluation.report import table
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions
from afviewer.labels import AF_OR_FLUTTER_CODES, BEAT_CLASSES, BeatClass, Label

RHYTHM_SOURCES = ("mitdb", "afpdb", "qtdb", "cpsc2021", "cpsc2021_50hz", "first_hours", "vfdb")
BEAT_SOURCES = ("mitdb", "svdb")
SHORTEST_S, FEWEST_WRONG_SEGMENTS, FEWEST_WRONG_BEATS = 280, 8, 20
SCORED_AS = (Label.AF, Label.FLUTTER, Label.SINUS)
AS_SCORED = np.array([2, 2, 0, 0, 1, 2, 3])  # by the code of a label


@cache
def analysed(entry):
    recording = afviewer.open_recording(entry.stem)
    if recording.duration_s > SHORTEST_S:
        return recording, afviewer.analyze(recording), entry.reference(recording.duration_s)
    return None


def records(sources):
    for entry in list_corpus(DATA / "corpus", ("valid", "test")):
        if entry.source in sources and analysed(entry):
            yield entry.record, *analysed(entry)


class Reader:
    """Knows the reference of one record, and keeps one review that adopts and one that does not."""

    def __init__(self, learner, recording, analysis, reference):
        self.learner, self.recording, self.reference = learner, recording, reference
        self.review, self.unaided = afviewer.Review(analysis), afviewer.Review(analysis)

    def suggestion(self):
        state = self.review.state
        return Suggestion.of(state, offers(state, self.recording, self.learner))

    def errors(self, rounds):
        """Return the errors at the start and after each round, and then those left unaided."""
        counts = [self.wrong(self.review).sum()]
        for _ in range(rounds):
            if self.wrong(self.review).any():
                self.round()
            counts.append(self.wrong(self.review).sum())
        return [*counts, self.wrong(self.unaided).sum()]


class RhythmReader(Reader):
    """Relabels 20 s in the middle of the longest wrong stretch, and adopts whatever follows."""

    def __init__(self, *case):
        super().__init__(*case)
        analysis = self.review.state.analysis
        self.edges_s = analysis.edges_s
        rhythms = self.reference.segment_rhythms(self.edges_s[:-1], self.edges_s[1:])
        kinds = [rhythms == Rhythm.AF, rhythms == Rhythm.FLUTTER, np.isin(rhythms, NOT_AF)]
        self.truth = np.select(kinds, range(len(kinds)), -1)
        self.truth[analysis.detected == Label.NOISE.code] = -1

    def wrong(self, review):
        called = AS_SCORED[review.state.labels.prevailing(self.edges_s)]
        return (self.truth >= 0) & (called != self.truth)

    def correct(self):
        first, stop = max(runs(self.wrong(self.review)), key=np.ptp)
        middle = (first + stop) // 2
        for review in (self.review, self.unaided):
            span = self.edges_s[[max(first, middle - 1), middle + 1]]
            review.relabel(*span, SCORED_AS[self.truth[middle]])

    def round(self):
        self.correct()
        self.review.adopt(self.suggestion())


class PageReader(RhythmReader):
    """Does the same, but answers the offer's page of twelve strips, as in the window."""

    def round(self):
        self.correct()
        state = self.review.state
        if offer := first_offer(state, self.recording, self.learner, DEFAULT_RUN_OPTIONS):
            asked, now = offer.places[offer.questions].tolist(), offer.topic.now
            is_right = (self.truth < 0) | (self.truth == AS_SCORED[now])
            answers = {i: now[i] if is_right[i] else SCORED_AS[self.truth[i]].code for i in asked}
            self.review.apply(offer.answered(answers).changes)


class BeatReader(Reader):
    """Corrects one beat at random, answers the 24 that are asked, and adopts what follows."""

    def __init__(self, *case, knows_rhythm=False):
        super().__init__(*case)
        for review in (self.review, self.unaided) if knows_rhythm else ():
            for span in review.state.labels.where(AF_OR_FLUTTER_CODES):
                for start_s, end_s, rhythm in self.reference.rhythm.spans(*span):
                    if rhythm not in (Rhythm.AF, Rhythm.FLUTTER):
                        review.relabel(start_s, end_s, Label.SINUS)
        reference, (self.times_s, _) = self.reference, self.review.beats()
        paired = nearest(reference.beats_s, self.times_s)
        self.truth = reference.classes[paired]
        in_af = np.isin(reference.rhythm.at(self.times_s), [Rhythm.AF, Rhythm.FLUTTER])
        self.truth[in_af & (self.truth == BeatClass.SUPRAVENTRICULAR.code)] = BeatClass.NORMAL.code
        self.truth[np.abs(reference.beats_s[paired] - self.times_s) > 0.15] = -1
        highest = np.maximum(self.truth, self.review.state.beats.classes)
        self.scored = (self.truth >= 0) & (highest <= BeatClass.VENTRICULAR.code)
        self.told, self.rng = np.zeros(len(self.times_s), bool), np.random.default_rng(0)

    def wrong(self, review):
        marks = review.state.beats.marks
        return self.scored & (marks.classes[nearest(marks.times_s, self.times_s)] != self.truth)

    def tell(self, beats):
        self.told[beats] = True
        for code in np.unique(self.truth[beats][self.truth[beats] >= 0]):
            for review in (self.review, self.unaided):
                review.reclassify(
                    self.times_s[beats[self.truth[beats] == code]], BEAT_CLASSES[code]
                )

    def round(self):
        self.tell(self.rng.permutation(np.flatnonzero(self.wrong(self.review) & ~self.told))[:1])
        self.tell(nearest(self.times_s, self.suggestion().ask_s))
        self.review.adopt(self.suggestion())


def errors_left(title, reader_of, sources, fewest, rounds):
    readers = {name: reader_of(*case) for name, *case in records(sources)}
    errors = {
        name: reader.errors(rounds)
        for name, reader in readers.items()
        if reader.wrong(reader.review).sum() >= fewest
    }
    totals = np.sum(list(errors.values()), axis=0)
    rows = [[name, *counts] for name, counts in errors.items()]
    rows.append([f"All {len(errors)}", *(f"{n:,} ({n / totals[0]:.1%})" for n in totals)])
    worse = sum(counts[rounds] > counts[0] for counts in errors.values())
    head = [title, *map(str, range(rounds + 1)), "Unaided"]
    return f"{table(head, rows)}\n\nRecords that end worse than they began: {worse}"


def rhythms(learner):
    ways = {"Wrong segments, adopted unseen": RhythmReader, "With the page answered": PageReader}
    return "\n\n".join(
        errors_left(title, partial(reader, learner), RHYTHM_SOURCES, FEWEST_WRONG_SEGMENTS, 3)
        for title, reader in ways.items()
    )


def beats(learner):
    """No beat is a PAC in AF, so the PACs in false AF stay wrong until that is relabelled."""
    ways = {"Wrong beats, by pages": False, "With false AF relabelled first": True}
    readers = {title: partial(BeatReader, learner, knows_rhythm=way) for title, way in ways.items()}
    return "\n\n".join(
        errors_left(title, reader, BEAT_SOURCES, FEWEST_WRONG_BEATS, 5)
        for title, reader in readers.items()
    )


def slips(learner):
    """One wrong label at a random place, three times over, in each record without an error."""
    rng, spread_s = np.random.default_rng(0), []
    for _, *case in records(RHYTHM_SOURCES):
        for _ in range(3):
            reader = RhythmReader(learner, *case)
            if not reader.wrong(reader.review).any() and (reader.truth >= 0).any():
                segment = rng.choice(np.flatnonzero(reader.truth >= 0))
                slip = Label.AF if SCORED_AS[reader.truth[segment]] is Label.SINUS else Label.SINUS
                reader.review.relabel(*reader.edges_s[segment : segment + 2], slip)
                spread_s.append(sum(b - a for a, b, _ in reader.suggestion().spans))
    row = [len(spread_s), f"{np.median(spread_s):.0f} s", f"{max(spread_s):.0f} s"]
    return table(["Slips", "Median spread", "Largest"], [row])


def seconds(work):
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.2f}"


def timed_offers(recording, learner):
    """Correct the commonest rhythm and class, which is the largest case, with one thread."""
    began = time.perf_counter()
    analysis, one_thread = afviewer.analyze(recording), RunOptions(threads=1)
    row, review = [f"{time.perf_counter() - began:.1f}"], afviewer.Review(analysis)
    review.findings()
    row.append(seconds(partial(description_of, review.state, recording, one_thread)))

    def offer():
        review.findings()  # which the window has worked out by then
        return seconds(partial(first_offer, review.state, recording, learner, one_thread))

    for segment in np.flatnonzero(analysis.detected == Label.SINUS.code)[:300:100]:
        review.relabel(*analysis.edges_s[segment : segment + 2], Label.AF_REGULAR)
    row.append(offer())
    times_s, classes = review.beats()
    for page in np.split(times_s[classes == BeatClass.NORMAL][: 72 * 500 : 500], 3):
        review.reclassify(page[:12], BeatClass.SUPRAVENTRICULAR)
        review.reclassify(page[12:], BeatClass.NORMAL)
    return [*row, offer(), f"{peak_mb():.0f}"]


def speed(learner):
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            [days, *timed_offers(afviewer.open_recording(write_days(Path(folder), days)), learner)]
            for days in (1, 14)
        ]
    head = ["Days", "The analysis, s", "Preparing", "Offer of labels", "Of beats", "Peak MB"]
    return table(head, rows)


def main():
    parts = {part.__name__: part for part in (rhythms, beats, slips, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--neural", action="store_true", help="learn by VAT, and ask by IMSAT")
    options, learner = parser.parse_args(), PLAIN
    if options.neural:
        from afviewer.training.aids.on_record import NEURAL

        learner = NEURAL.learner
    for name in options.parts:
        print(parts[name](learner), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
