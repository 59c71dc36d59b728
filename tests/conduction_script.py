"""Made-up analyses with P waves, and synthetic signals to match, written a rhythm at a time."""

from dataclasses import replace

import numpy as np
from support import made_up_analysis, write_wfdb

import afviewer
from afviewer.analysis import Classification, Conduction, PWaves, Source, SpanName
from afviewer.analysis.analysis import RULES_VERSION
from afviewer.analysis.pacing import PacingMarks
from afviewer.labels import BeatClass

PP_S, PR_S, FS = 0.8, 0.17, 200


class Script:
    """Each method adds a rhythm after the last beat, and returns the script."""

    def __init__(self):
        self.beats, self.p_waves, self.spikes_s = [(0.5, "N")], [(0.5 - PR_S, 0)], []
        self.labels, self.spans = [], {name: [] for name in SpanName}

    @property
    def now_s(self):
        return self.beats[-1][0]

    def cycles(self, *prs_s, pp_s=PP_S):
        """Add a P wave for each PR interval. None is a dropped beat."""
        for pr_s in prs_s:
            p_s = max(self.p_waves[-1][0], self.now_s - 0.45) + pp_s
            self.p_waves.append((p_s, Conduction.DROPPED if pr_s is None else Conduction.CONDUCTED))
            if pr_s is not None:
                self.beats.append((p_s + pr_s, "N"))
        return self

    def sinus(self, count=40):
        return self.cycles(*[PR_S] * count)

    def wenckebach(self, count=1, prs_s=(0.24, 0.29)):
        return self.cycles(*[*prs_s, None, PR_S] * count)

    def mobitz_2(self):
        return self.cycles(PR_S, PR_S, None, PR_S)

    def complete_block(self, count=20, rr_s=1.83):
        beats_s = self.now_s + rr_s * np.arange(1, count + 1)
        p_waves_s = np.arange(self.p_waves[-1][0] + PP_S, beats_s[-1], PP_S)
        self.p_waves += [(p_s, Conduction.DROPPED) for p_s in p_waves_s]
        self.beats += [(beat_s, "N") for beat_s in beats_s]
        return self

    def blocked_pac(self):
        self.p_waves.append((self.now_s + 0.3, Conduction.NOT_CONDUCTED))
        return self.cycles(PR_S, pp_s=1.0)

    def pause(self, length_s):
        return self.cycles(PR_S, pp_s=length_s)

    def without_p_waves(self, rrs_s, label="other", span=None, letter="N"):
        start_s = self.now_s
        self.beats += [(beat_s, letter) for beat_s in start_s + np.cumsum(rrs_s)]
        self.labels.append((start_s, self.now_s, label))
        if span:
            self.spans[span].append((start_s, self.now_s))
        return self

    def junctional(self, count=20, rr_s=1.25):
        return self.without_p_waves([rr_s] * count, span=SpanName.JUNCTIONAL)

    def af(self, count=60):
        return self.without_p_waves(np.random.default_rng(count).uniform(0.5, 1.1, count), "af")

    def paced(self, count=20):
        self.spikes_s += list(self.now_s + np.arange(1, count + 1) - 0.06)
        return self.without_p_waves([1.0] * count, span=SpanName.UNCLEAR, letter="P")

    def unsensed(self):
        self.spikes_s.append(self.now_s + 0.94)
        return self.without_p_waves([0.45]).without_p_waves([0.55], letter="P")

    def no_capture(self, seconds):
        self.spikes_s += list(self.now_s + np.arange(1, seconds + 1) - 0.06)
        return self.without_p_waves([seconds], span=SpanName.CAPTURE_FAILURE, letter="P")

    def analysis(self, seed=None, tail_s=0.5):
        """With a seed, the marks are as a detector's: up to 15 ms off, and a tenth missing."""
        beats_s = np.array([time_s for time_s, _ in self.beats])
        p_waves_s, conduction = np.array(self.p_waves).T
        if seed is not None:
            rng = np.random.default_rng(seed)
            beats_s = beats_s + rng.uniform(-0.015, 0.015, len(beats_s))
            seen = rng.random(len(p_waves_s)) > 0.1
            p_waves_s = (p_waves_s + rng.uniform(-0.015, 0.015, len(seen)))[seen]
            conduction = conduction[seen]
        p_waves = PWaves(p_waves_s, conduction.astype(np.int8))
        duration_s = np.ceil(max(beats_s[-1], p_waves_s[-1]) + tail_s)
        edges_s = np.append(beats_s, duration_s)
        ends = np.unique(np.searchsorted(beats_s, p_waves.times_of(Conduction.DROPPED)))
        blocked_s = np.column_stack([edges_s[ends - 1], edges_s[ends]])
        labels = [*self.labels, *((*span, "other") for span in blocked_s)]
        classes = np.array(["NSVPQX".index(letter) for _, letter in self.beats], np.int8)
        no_doubt = np.zeros(len(classes), np.float16)
        return replace(
            made_up_analysis(*labels, duration_s=duration_s, beats_s=beats_s),
            classification=Classification(classes, classes.astype(np.int16), no_doubt, no_doubt),
            p_waves=p_waves,
            pacing=PacingMarks(np.array(self.spikes_s), np.zeros(0)),
            rules_version=RULES_VERSION,
            spans={name: np.array(spans).reshape(-1, 2) for name, spans in self.spans.items()}
            | {SpanName.BLOCKED: blocked_s},
        )

    def review(self, **options):
        return afviewer.Review(self.analysis(**options))

    def save(self, stem):
        """Write the synthetic signal and its review, and return the review's path."""
        analysis = self.analysis()
        times_s = np.arange(analysis.source.duration_s * FS) / FS
        waves = [(p_s, 0.022, 0.15) for p_s, _ in self.p_waves]
        waves += [(spike_s, 0.003, 0.9) for spike_s in self.spikes_s]
        for beat_s, code in zip(analysis.beats_s, analysis.classification.classes, strict=True):
            width_s, sign = (0.03, -1) if code == BeatClass.PACED.code else (0.011, 1)
            waves += [(beat_s, width_s, 1.1 * sign), (beat_s + 0.27, 0.045, 0.25)]
        lead = np.random.default_rng(0).normal(0, 0.007, len(times_s))
        for at_s, width_s, height_mv in waves:
            near = slice(max(int((at_s - 0.2) * FS), 0), int((at_s + 0.2) * FS))
            lead[near] += height_mv * np.exp(-0.5 * ((times_s[near] - at_s) / width_s) ** 2)
        recording = afviewer.open_recording(write_wfdb(stem, np.array([lead, 0.6 * lead]), FS))
        review = afviewer.Review(replace(analysis, source=Source.of(recording)))
        review.save(path := stem.with_suffix(".afreview.h5"))
        return path


def every_finding():
    """Return a script with each degree of block, junctional rhythm, pauses and capture failure."""
    script = Script().sinus().wenckebach(3).sinus().wenckebach().sinus(3).blocked_pac().sinus()
    script.mobitz_2().sinus().cycles(*[None, PR_S] * 6).sinus().cycles(None, None, None, PR_S)
    script.sinus().complete_block().sinus().junctional().sinus().junctional(12, 1.7).sinus()
    return script.pause(3.6).sinus().af().pause(4.4).sinus().paced().no_capture(5).paced().sinus(9)
