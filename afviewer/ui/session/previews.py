"""Runs the analysis for the window, which shows it in part while it grows."""

from dataclasses import replace
from pathlib import Path

from afviewer.analysis import Analysis
from afviewer.detection import Detector
from afviewer.findings.worklist import worklist
from afviewer.inference.chunks import RunOptions
from afviewer.records import Recording
from afviewer.review.memo import Memo
from afviewer.review.state import State


def analyse_with_previews(
    recording: Recording, models: Path | None, memo: Memo, run_options: RunOptions
) -> Analysis:
    """Analyse a recording, and fill the memo for each preview and for the result."""

    def prepared(analysis: Analysis) -> Analysis:
        """Work out what showing an analysis needs, so that the UI thread does not have to."""
        worklist(State(analysis, memo=memo))
        return analysis

    def preview(analysis: Analysis) -> None:
        if run_options.preview:
            run_options.preview(prepared(analysis))

    return prepared(Detector.load(models).analyze(recording, replace(run_options, preview=preview)))
