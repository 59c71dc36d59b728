"""Whether stage A's heat is on what matters: a fifth of each Holter lead of `test` is hidden.

Hidden samples become zero, and the RR intervals stay. The control hides the same shapes at other
times, as scattered samples would be a kind of noise that A was never taught.
"""

from collections import defaultdict

import numpy as np
from common import DATA

import afviewer
from afviewer.detection import Detector
from afviewer.detection.heat import stage_a_inputs
from afviewer.detection.models import Models
from afviewer.evaluation.corpus import HOLTER_SOURCES, list_corpus
from afviewer.evaluation.report import table
from afviewer.inference.network import af_logit, shipped_folder


def falls(recording, analysis, segment, rng):
    """How far the logit of A's answer falls: for the hottest, shifted, and scattered samples."""
    models, heat = (
        Models.load(shipped_folder()),
        Detector.load().explain(recording, analysis, segment),
    )
    leads, rr, _ = stage_a_inputs(recording, segment, models)
    for ecg, values in zip(leads, heat.values, strict=True):
        hot = values > np.quantile(values, 0.8)
        masks = [hot & False, hot, np.roll(hot, rng.integers(len(hot))), rng.permutation(hot)]
        classes = models.stage_a(ecg * ~np.array(masks)[:, None], rr.repeat(4, 0))[0]
        logits = af_logit(classes) * (1 if heat.for_af else -1)
        yield heat.for_af, logits[0] - logits[1:]


def main() -> None:
    rng, seen = np.random.default_rng(0), defaultdict(list)
    for entry in list_corpus(DATA / "corpus", ("test",)):
        if entry.source in HOLTER_SOURCES:
            analysis = afviewer.analyze(recording := afviewer.open_recording(entry.stem))
            for side in (analysis.p_af_a > 0.5, analysis.p_af_a < 0.5):
                for segment in rng.permutation(np.flatnonzero(side))[:10]:
                    for for_af, fall in falls(recording, analysis, int(segment), rng):
                        seen["AF" if for_af else "not AF"].append(fall)
    rows = [
        [
            name,
            len(each),
            *np.mean(each, axis=0).round(2).astype(str),
            f"{np.mean([a > b for a, b, _ in each]):.0%}",
        ]
        for name, each in seen.items()
    ]
    print(
        table(
            ["Fall of the logit", "Leads", "Hottest", "Shifted", "Scattered", "Hottest > shifted"],
            rows,
        )
    )


if __name__ == "__main__":
    main()
