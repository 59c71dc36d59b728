"""Groups and learning from few labels: the plain methods beside the published ones.

    python benchmarks/learning.py FOLDER    (that of cross_validate.py)

Every embedding is by a detector that never saw the record's subject.
"""

import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import torch
from cross_validate import FOLDS, fold_of, held_out
from effort import Reviewer, cases
from sklearn.metrics import f1_score
from torch import nn

import afviewer
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS, k_means, linear
from afviewer.detection import Detector
from afviewer.evaluation.reference import PURITY, Rhythm
from afviewer.evaluation.report import table
from afviewer.labels import Label
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.timeline import Timeline
from afviewer.training.aids.on_record import NEURAL, imsat, minimise, vat

LABELS = (16, 32, 128)
DRAWS = 3
PUBLISHED_CLASSES = {"N": 0, "NSR": 0, "AFIB": 1, "VT": 2, "VF": 3, "VFIB": 3, "VFL": 3}


def with_vae(points, classes, weights):
    """The VAT head, with eight generated points for each labelled one. 24 latent dimensions."""
    torch.manual_seed(0)
    x, width = torch.from_numpy(points - points.mean(axis=0)), points.shape[1]
    encoder, decoder = (
        nn.Sequential(nn.Linear(a, 96), nn.ReLU(), nn.Linear(96, b))
        for a, b in ((width, 48), (24, width))
    )

    def drawn(batch):
        mean, log_variance = encoder(batch).chunk(2, dim=1)
        divergence = (mean.square() + log_variance.exp() - 1 - log_variance).sum(dim=1).mean() / 2
        return decoder(mean + torch.randn_like(mean) * (log_variance / 2).exp()), divergence

    def loss():
        rebuilt, divergence = drawn(batch := x[torch.randint(len(x), (128,))])
        return (rebuilt - batch).square().sum(dim=1).mean() / (0.2 * x.var()) + divergence

    minimise(nn.ModuleList([encoder, decoder]), loss, steps=400)
    parents = np.repeat(np.flatnonzero(weights), 8)
    more = drawn(x[parents])[0].detach().numpy() + points.mean(axis=0)
    joined = np.vstack([points, more]), np.append(classes, classes[parents])
    return vat(*joined, np.append(weights, np.full(len(parents), 1 / 8)))[: len(points)]


LEARNERS = {
    "linear": linear,
    "head, supervised only": partial(vat, unlabelled=0),
    "head, VAT": vat,
    "head, VAT and VAE": with_vae,
}


def mixed(records):
    """The labelled segments of each record in which a second rhythm has ten or more."""
    for _, _, rhythms, points in records:
        known = rhythms != Rhythm.UNKNOWN
        _, classes, counts = np.unique(rhythms[known], return_inverse=True, return_counts=True)
        if np.sum(counts >= 10) > 1 and known.sum() > max(LABELS) + 20:
            yield points[known].astype(np.float32), classes


def purity(records) -> str:
    """The share of segments that have their group's commonest rhythm."""
    methods = {"one group": lambda x, k: np.zeros(len(x), int), "k-means": k_means, "IMSAT": imsat}

    def share(groups, classes):
        return sum(np.bincount(classes[groups == g]).max() for g in set(groups)) / len(classes)

    rows = [
        [
            name,
            *(f"{np.mean([share(group(x, k), y) for x, y in mixed(records)]):.3f}" for k in (3, 8)),
        ]
        for name, group in methods.items()
    ]
    return table(
        [f"Purity, mean of {len(list(mixed(records)))} records", "3 groups", "8 groups"], rows
    )


def predicted(learn, points, classes, known):
    """`learn` sees the classes of the known points alone."""
    present, shown = np.unique(classes[known], return_inverse=True)
    if len(present) == 1:
        return np.full(len(points), present[0])
    given, weights = np.zeros(len(points), int), np.zeros(len(points))
    given[known], weights[known] = shown, 1
    return present[learn(points, given, weights).argmax(axis=1)]


def few_labels(records) -> str:
    rng, scores = np.random.default_rng(0), defaultdict(list)
    for points, classes in mixed(records):
        for count in LABELS * DRAWS:
            known, rest = np.split(rng.permutation(len(points)), [count])
            for name, learn in LEARNERS.items():
                says = predicted(learn, points, classes, known)
                scores[name, count].append(f1_score(classes[rest], says[rest], average="macro"))
    rows = [[name, *(f"{np.mean(scores[name, n]):.3f}" for n in LABELS)] for name in LEARNERS]
    return table(["Within a record, macro F1", *(f"{n} labels" for n in LABELS)], rows)


def corrections(records) -> str:
    """Three wrong segments of a record are relabelled. What is then suggested?"""
    rows = []
    for name, methods in (("linear", CLASSICAL_METHODS), ("head, VAT", NEURAL)):
        right = proposed = remaining = 0
        for _, analysis, rhythms, points in records:
            for code in np.unique(analysis.detected):
                reviewer = Reviewer(analysis, rhythms)
                wrong = np.flatnonzero(reviewer.wrong() & (analysis.detected == code))
                if len(wrong) < 5:
                    continue
                label = Label.AF if reviewer.is_af[wrong[0]] else Label.SINUS
                for segment in wrong[:3]:
                    reviewer.review.relabel(*analysis.edges_s[segment : segment + 2], label)
                remaining += len(wrong) - 3
                for group in suggestions(reviewer.review.state, points, methods):
                    proposed += reviewer.scored[group.segments].sum()
                    right += np.isin(group.segments, wrong).sum()
        rows.append([name, proposed, right, remaining])
    return table(["After three corrections", "Proposed", "Rightly", "Of wrong segments"], rows)


def published_segments(entry, detector):
    recording = afviewer.open_recording(entry.stem)
    spans = read_annotations(recording.annotations).rhythms(recording.duration_s)
    rhythm = Timeline.constant(-1, recording.duration_s).painted(
        (a, b, PUBLISHED_CLASSES.get(note, -1)) for a, b, note in spans
    )
    points = detector.embed(recording).astype(np.float32)
    starts_s = 10.0 * np.arange(len(points))
    held_s = np.array([rhythm.time_in([code], starts_s, starts_s + 10) for code in range(4)])
    pure = held_s.max(axis=0) >= 10 * PURITY
    return points[pure], held_s.argmax(axis=0)[pure]


def published_task(folder: Path) -> str:
    """As many labels of each class, from other subjects. The held-out ones stay unlabelled.

    Each fold is held out in two halves, since one fold has both of the subjects with AF.
    """
    entries = [entry for entry, _ in held_out(folder, ("mitdb", "vfdb"))]
    rng, truth, says = np.random.default_rng(0), [], defaultdict(list)
    for fold in range(FOLDS):
        parts = [published_segments(entry, Detector.load(folder / str(fold))) for entry in entries]
        points, classes = map(np.concatenate, zip(*parts, strict=True))
        owners = np.repeat([entry.subject for entry in entries], [len(part[1]) for part in parts])
        subjects = sorted({entry.subject for entry in entries if fold_of(entry) == fold})
        subjects.sort(key=lambda subject: np.sum(classes[owners == subject] == 1))
        for held in (np.isin(owners, subjects[half::2]) for half in (0, 1)):
            truth.append(classes[held])
            pools = [np.flatnonzero((classes == code) & ~held) for code in range(4)]
            for draw, count in np.ndindex(DRAWS, len(LABELS)):
                known = np.concatenate([rng.permutation(p)[: LABELS[count] // 4] for p in pools])
                for name, learn in LEARNERS.items():
                    says[name, count, draw].append(predicted(learn, points, classes, known)[held])
    truth = np.concatenate(truth)

    def f1(name, count):
        each = (np.concatenate(says[name, count, draw]) for draw in range(DRAWS))
        return f"{np.mean([f1_score(truth, said, average='macro') for said in each]):.3f}"

    rows = [[name, *(f1(name, count) for count in range(len(LABELS)))] for name in LEARNERS]
    head = f"Normal, AF, VT, VF ({', '.join(map(str, np.bincount(truth)))} segments), macro F1"
    return table([head, *(f"{n} labels" for n in LABELS)], rows)


def main() -> None:
    torch.set_num_threads(1)
    records = list(cases(folder := Path(sys.argv[1])))
    for part in (purity, few_labels, corrections):
        print(part(records), end="\n\n", flush=True)
    print(published_task(folder))


if __name__ == "__main__":
    main()
