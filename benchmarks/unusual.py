"""Unusual for this patient: the AUC for segments that hold a ventricular beat, in mitdb.

    python benchmarks/unusual.py [SPLIT,...]    (default: valid,test)

A segment without a score counts as the least unusual.
"""

import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
from common import DATA
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree
from sklearn.metrics import roc_auc_score

import afviewer
from afviewer.assist.methods import CLASSICAL_METHODS, SHIPPED_WINDOW, Encoder
from afviewer.assist.unusual.scoring import find_unusual, hints
from afviewer.dsp.grid import FS, SEGMENT, VIEW_MARGIN
from afviewer.dsp.preprocess import preprocess
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.report import table
from afviewer.inference.aid_inputs import encoder_input
from afviewer.inference.reading import read_windows
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.review.state import State
from afviewer.training.aids.on_record import NEURAL, PUBLISHED_WINDOW, fit_patient_encoder

ON_BEATS = {
    "shipped encoder": CLASSICAL_METHODS,
    "fitted to the patient": NEURAL,
    "raw windows": replace(
        CLASSICAL_METHODS, encoder=lambda views: Encoder(SHIPPED_WINDOW, lambda x: x)
    ),
}
SLIDING = {
    "as published: autoencoder": lambda views: fit_patient_encoder(views, latent=2),
    "as published: raw windows": lambda views: Encoder(PUBLISHED_WINDOW, lambda x: x),
}


def as_published(recording, normal, make_encoder):
    """The first lead's sliding windows: the highest share of 0.42 s that is off the loop.

    The normal ECG is segments that the annotators found nothing in; half is held aside.
    """
    views = preprocess(read_windows(recording, range(len(normal))))
    ecg = views.ecg[:, 0] * (views.scale_mv[:, :1] / np.median(views.scale_mv[:, 0]))
    own = np.random.default_rng(0).permutation(np.flatnonzero(normal))[:8]
    encoder, samples = make_encoder(ecg[own[::2]]), VIEW_MARGIN + np.arange(float(SEGMENT))

    def path(view):
        return encoder.encode(encoder_input(ecg, np.full(SEGMENT, view), samples, encoder.offsets))

    loop = np.concatenate([path(view) for view in own[::2]])
    tree = KDTree(loop) if loop.shape[1] == 2 else None

    def distances(points):
        if tree:
            return tree.query(points)[0]
        return (np.square(loop).sum(axis=1) - 2 * points @ loop.T).min(axis=1) + np.square(
            points
        ).sum(axis=1)

    apart = np.array([distances(path(view)) for view in range(len(ecg))])
    off = apart > np.quantile(apart[own[1::2]], 0.9)
    return uniform_filter1d(off * 1.0, round(150 / 360 * FS), axis=1).max(axis=1)


def main() -> None:
    rows, aucs = [], defaultdict(list)
    for entry in list_corpus(
        DATA / "corpus", tuple((sys.argv[1:] or ["valid,test"])[0].split(","))
    ):
        if entry.source != "mitdb":
            continue
        recording = afviewer.open_recording(entry.stem)
        state, beats = State(afviewer.analyze(recording)), read_annotations(recording.annotations)
        edges_s, ventricular = state.analysis.edges_s, np.isin(beats.beat_symbols, ["V", "E"])
        if not (holds := np.histogram(beats.beats_s[ventricular], edges_s)[0] > 0).any():
            continue
        found = {name: find_unusual(recording, state, each) for name, each in ON_BEATS.items()}
        scores = {name: np.nan_to_num(each.scores) for name, each in found.items()}
        odd = ~np.isin(beats.beat_symbols, ["N", "L", "R", "/"])
        normal = np.histogram(beats.beats_s[odd], edges_s)[0] == 0
        normal[-1] = False  # it is short
        scores |= {name: as_published(recording, normal, make) for name, make in SLIDING.items()}
        for name, values in scores.items():
            aucs[name].append(roc_auc_score(holds, values))
        listed = [holds[int(h.start_s // 10)] for h in hints(found["shipped encoder"], edges_s)]
        rows.append(
            [
                f"{entry.record} ({holds.sum()})",
                *(f"{a[-1]:.3f}" for a in aucs.values()),
                f"{sum(listed)} of {len(listed)}",
            ]
        )
    rows.append(["mean", *(f"{np.mean(each):.3f}" for each in aucs.values()), ""])
    print(table(["Record (segments with one)", *aucs, "Listed items with one"], rows))


if __name__ == "__main__":
    main()
