"""Runs the detector on annotated records: as shipped, or with its parts added one by one."""

from afviewer.analysis import Analysis
from afviewer.detection import SHIPPED, Detector
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.counts import Scored, count
from afviewer.records import Recording, open_recording


def score(entry: Entry, detector: Detector, ablation: bool = False) -> dict[str, Scored]:
    """Return one record's counts under each variant's name."""
    recording = open_recording(entry.stem)
    reference = entry.reference(recording.duration_s)
    return {
        name: Scored(entry, count(analysis, reference))
        for name, analysis in analyses(recording, detector, ablation).items()
    }


def analyses(recording: Recording, detector: Detector, ablation: bool) -> dict[str, Analysis]:
    """Return the shipped detector's analysis by its name, and with `ablation` every variant's."""
    return (
        dict(detector.ablations(recording)) if ablation else {SHIPPED: detector.analyze(recording)}
    )
