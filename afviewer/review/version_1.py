"""What a version 1 file says in another way than today's."""

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.rules import ESCAPE_PER_MINUTE, joined


def av_blocks(beats_s: Floats, regular_af: Floats) -> list[Finding]:
    """As they were listed, and perhaps signed: regular-RR AF with three slow intervals in a row."""
    slow = []
    for span in regular_af:
        rr_s = np.diff(beats_s[slice(*np.searchsorted(beats_s, span))])
        if (np.diff(runs(rr_s > 60 / ESCAPE_PER_MINUTE)) >= 3).any():
            slow.append(span)
    return joined(Kind.AV_BLOCK, slow)
