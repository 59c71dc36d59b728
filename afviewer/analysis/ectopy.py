"""The label `ectopy` follows from the classes of the beats."""

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.dsp.grid import segment_edges
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.timeline import Timeline


def without_pacs_in_af(beats_s: Floats, classes: Ints, labels: Timeline) -> Ints:
    """Return the classes with each PAC in AF or flutter made normal, as no beat is early there."""
    early = np.flatnonzero(classes == BeatClass.SUPRAVENTRICULAR.code)
    classes = classes.copy()
    classes[early[np.isin(labels.at(beats_s[early]), AF_OR_FLUTTER_CODES)]] = BeatClass.NORMAL.code
    return classes


def with_ectopy(labels: Timeline, beats_s: Floats, classes: Ints) -> Timeline:
    """Label sinus rhythm as ectopy in each segment that has a PVC or a PAC, and only there."""
    sinus_codes = [Label.SINUS.code, Label.ECTOPY.code]
    ectopic_s = beats_s[
        (classes == BeatClass.SUPRAVENTRICULAR.code) | (classes == BeatClass.VENTRICULAR.code)
    ]
    edges_s = np.union1d(labels.edges_s, segment_edges(labels.edges_s[-1]))
    codes, any_ectopic = labels.at(edges_s[:-1]), np.diff(np.searchsorted(ectopic_s, edges_s)) > 0
    sinus_or_ectopy = np.where(any_ectopic, Label.ECTOPY.code, Label.SINUS.code)
    return Timeline.of(edges_s, np.where(np.isin(codes, sinus_codes), sinus_or_ectopy, codes))
