"""The spectral cascade gives a second opinion on AF, which is compared with the detector's.

The method is that of Tanaka (2022), the subject of Japanese patent application 2021-131365.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Bools, Floats, runs, sigmoid
from afviewer.detection import Detector
from afviewer.findings import atrial
from afviewer.findings.finding import Finding
from afviewer.inference.aid_inputs import entropy_input, stft_input
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, RunOptions
from afviewer.inference.network import af_logit, load_network
from afviewer.labels import AF_CODES, Label
from afviewer.language import _
from afviewer.records import Recording

_BLOCK = 24  # segments, so that the transform stays in the core's cache


@dataclass(frozen=True, slots=True)
class Opinion:
    """An opinion holds the spectral cascade's answer for each segment."""

    p_af: Floats  # NaN where the detector found no ECG to read
    is_af: Bools  # after the same Viterbi as the detector's


def second_opinion(
    recording: Recording,
    analysis: Analysis,
    folder: Path | None = None,
    run_options: RunOptions = DEFAULT_RUN_OPTIONS,
) -> Opinion:
    """Run the spectral cascade. It takes only the leads' weights and Viterbi from the detector."""
    detector = Detector.load(folder)
    first, second = (load_network(name, folder) for name in ("spectral_entropy", "spectral_stft"))

    def both_logits(ecg: Floats) -> Floats:
        classes = second(stft_input(ecg, second.card["hop"]))[0]
        return np.column_stack([first(entropy_input(ecg))[0], af_logit(classes)])

    def classify(views: Floats) -> Floats:
        return np.vstack([both_logits(views[i : i + _BLOCK]) for i in range(0, len(views), _BLOCK)])

    # It is AF only if the first network finds it abnormal, and the second finds AF.
    logits = detector.average_over_leads(recording, classify, run_options).min(axis=1)
    logits[analysis.detected == Label.NOISE.code] = np.nan
    is_af = detector.decode_segments(logits)
    return Opinion(sigmoid(logits), is_af & np.isfinite(logits))


def disputed(opinion: Opinion, analysis: Analysis) -> Bools:
    """Mark the segments in which the second opinion and the detector disagree about AF.

    Regular-RR AF is left out: the cascade never learnt it, and would always vote against.
    """
    is_judged = np.isfinite(opinion.p_af) & (analysis.detected != Label.AF_REGULAR.code)
    return np.asarray(is_judged & (opinion.is_af != np.isin(analysis.detected, AF_CODES)))


def hints(opinion: Opinion, analysis: Analysis) -> list[Finding]:
    """Return a worklist hint for each disputed span.

    Each is named for the detector's call, since that is what accepting it upholds.
    """
    differs = disputed(opinion, analysis)
    return [
        Finding(atrial.DISPUTED, start_s, end_s, note=note)
        for side, note in (
            (opinion.is_af, _("No AF, disputed")),
            (~opinion.is_af, _("AF, disputed")),
        )
        for start_s, end_s in analysis.edges_s[runs(differs & side)].tolist()
    ]
