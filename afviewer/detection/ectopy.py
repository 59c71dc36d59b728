"""The label `ectopy`, which follows from the classes of the beats."""

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.dsp.grid import segment_edges
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.timeline import Timeline


def outside_af(beats_s: Floats, classes: Ints, labels: Timeline) -> Ints:
    """The classes without supraventricular beats in AF or flutter, where early means nothing."""
    early = np.flatnonzero(classes == BeatClass.SUPRAVENTRICULAR.code)
    classes = classes.copy()
    classes[early[np.isin(labels.at(beats_s[early]), [*AF_CODES, Label.FLUTTER.code])]] = (
        BeatClass.NORMAL.code
    )
    return classes


def with_ectopy(labels: Timeline, beats_s: Floats, classes: Ints) -> Timeline:
    """Sinus rhythm is ectopy in each segment in which it has an ectopic beat, and only there."""
    plain = [Label.SINUS.code, Label.ECTOPY.code]
    ectopic_s = beats_s[
        (classes == BeatClass.SUPRAVENTRICULAR.code) | (classes == BeatClass.VENTRICULAR.code)
    ]
    edges_s = np.union1d(labels.edges_s, segment_edges(labels.edges_s[-1]))
    codes, any_ectopic = labels.at(edges_s[:-1]), np.diff(np.searchsorted(ectopic_s, edges_s)) > 0
    named = np.where(any_ectopic, Label.ECTOPY.code, Label.SINUS.code)
    return Timeline.of(edges_s, np.where(np.isin(codes, plain), named, codes))
