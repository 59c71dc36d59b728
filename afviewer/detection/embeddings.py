"""Each segment as a point, so that segments which the detector sees alike lie close."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.detection.measure import embed
from afviewer.detection.models import Models
from afviewer.inference.chunks import RunOptions, map_chunks
from afviewer.records import Recording

# Stage A's embedding, stage B's and the screen's states, scaled so that the first has the most say.
_SCALES = (4.0, 0.5, 8.0)


def embeddings(recording: Recording, models: Models, run_options: RunOptions) -> Floats:
    """(segments, features), in half precision, as weeks have many."""

    def work(windows: Floats, chunk: range) -> Floats:
        parts = zip(embed(windows, models), _SCALES, strict=True)
        return np.hstack([part * scale for part, scale in parts]).astype(np.float16)

    return np.concatenate(list(map_chunks(recording, work, run_options)))
