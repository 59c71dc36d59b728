"""The detector as the rest of the package sees it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Bools, Floats
from afviewer.delineation import delineate
from afviewer.detection import pipeline
from afviewer.detection.ablation import ablations
from afviewer.detection.cascade import Cascade
from afviewer.detection.heat import Heat, stage_a_heat
from afviewer.detection.measure import MARGIN_SEGMENTS, core_of
from afviewer.detection.models import Models
from afviewer.detection.stage_a import means_over_leads
from afviewer.detection.waves import detect_waves
from afviewer.inference.chunks import (
    DEFAULT_RUN_OPTIONS,
    RunOptions,
    map_chunks,
    single_threaded_blas,
)
from afviewer.inference.network import shipped_folder
from afviewer.records import Recording


@dataclass(frozen=True, slots=True)
class Detector:
    """A detector is one bundle of trained networks, which any thread may use."""

    _models: Models

    @staticmethod
    def load(folder: str | os.PathLike[str] | None = None) -> "Detector":
        """Load the detector in a folder, by default the shipped one. Raises ModelError.

        It is loaded only once, unless its files change.
        """
        path = Path(folder or shipped_folder())
        return _load(path, tuple(card.stat().st_mtime_ns for card in sorted(path.glob("*.json"))))

    @property
    def provenance(self) -> dict[str, Any]:
        """The provenance names all that an analysis depends on, besides the signal."""
        return pipeline.provenance(self._models)

    def analyze(
        self, recording: Recording, run_options: RunOptions = DEFAULT_RUN_OPTIONS
    ) -> Analysis:
        """Find the beats and the rhythms in a recording, and measure them. Raises Cancelled."""
        with single_threaded_blas():
            analysis = pipeline.analyze(recording, self._models, run_options)
            delineation = delineate(recording, analysis, self._models.delineator, run_options)
        return replace(analysis, delineation=delineation)

    def explain(self, recording: Recording, analysis: Analysis, segment: int) -> Heat | None:
        """Return the heat behind the call on a segment, or None where no network answered.

        Raises ModelError if the analysis was made by other models or from other leads.
        """
        return stage_a_heat(recording, analysis, segment, self._models)

    def average_over_leads(
        self,
        recording: Recording,
        classify: Callable[[Floats], Floats],
        run_options: RunOptions = DEFAULT_RUN_OPTIONS,
    ) -> Floats:
        """Run any classifier on each lead of each segment, and weigh the leads by their quality.

        `classify` turns filtered views of shape (n, VIEW) into (n, outputs). The result is
        (segments, outputs). Raises Cancelled.
        """

        def work(windows: Floats, chunk: range) -> Floats:
            waves, core = detect_waves(windows, self._models.waves), core_of(chunk)
            weights, views = waves.lead_weights[core], waves.views.ecg[core]
            return means_over_leads([classify(views[weights > 0])], weights)[0]

        chunks = map_chunks(recording, work, run_options, margin=MARGIN_SEGMENTS)
        return np.concatenate(list(chunks))

    def decode_segments(self, af_logits: Floats) -> Bools:
        """Decide by Viterbi which segments are AF, from any classifier's log odds for each.

        The transitions are those of the labels that the detector was trained on.
        """
        return Cascade().corrected(af_logits, np.array(self._models.stage_a.card["transitions"]))

    def ablations(self, recording: Recording) -> Iterator[tuple[str, Analysis]]:
        """Yield the name and the analysis of each variant of the detector. SHIPPED is the last."""
        return ablations(recording, self._models)


@lru_cache(maxsize=2)
def _load(folder: Path, file_times: tuple[int, ...]) -> Detector:
    return Detector(Models.load(folder))


def analyze(
    recording: Recording,
    *,
    models: Detector | None = None,
    progress: Callable[[float], object] = lambda share: None,
    cancelled: Callable[[], bool] = lambda: False,
    preview: Callable[[Analysis], object] | None = None,
    chunk_segments: int | None = None,
    threads: int | None = None,
) -> Analysis:
    """Find the rhythms in a recording. The result depends on neither chunk size nor threads.

    `progress` gets the share that is done, and `preview` the analysis so far. Once `cancelled`
    returns true, this raises Cancelled.
    """
    if not isinstance(recording, Recording):
        raise TypeError("analyze takes a recording, as open_recording gives it")
    run_options = RunOptions(progress, cancelled, threads, chunk_segments, preview)
    return (models or Detector.load()).analyze(recording, run_options)
