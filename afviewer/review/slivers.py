"""What a new analysis leaves over beside an onset or an end that a person had moved."""

from collections.abc import Iterable

import numpy as np

from afviewer.labels import AF_CODES, Label
from afviewer.review.edits import Change
from afviewer.timeline import INSTANT_S, Timeline

_LONGEST_S = 10.0


def without_slivers(detected: Timeline, earlier: Iterable[Change]) -> Timeline:
    """The detector's labels, with each onset and end moved into a nearby older decision.

    The decision was made against another analysis. Had its maker seen these few seconds more of
    AF, or of no AF, they would have been part of it.
    """
    decided = Timeline.constant(-1, detected.edges_s[-1]).painted(
        (c.start_s, c.end_s, c.label.code) for c in earlier if c.label
    )
    edges_s, slivers = (
        np.concatenate([[0], detected.where(AF_CODES).ravel(), detected.edges_s[-1:]]),
        [],
    )
    for start_s, end_s in decided.where(label.code for label in Label).tolist():
        for edge_s, outward in ((start_s, -1), (end_s, 1)):
            outside_s = edge_s + outward * INSTANT_S
            code = int(decided.at(edge_s - outward * INSTANT_S))
            after = int(np.searchsorted(edges_s, outside_s))
            if not 0 < after < len(edges_s) or code == Label.NOISE.code:
                continue
            far_s = float(edges_s[after if outward > 0 else after - 1])
            differs = (code in AF_CODES) != (detected.at(outside_s) in AF_CODES)
            if differs and abs(far_s - edge_s) < _LONGEST_S:
                slivers.append((min(edge_s, far_s), max(edge_s, far_s), code))
    return detected.painted(slivers)
