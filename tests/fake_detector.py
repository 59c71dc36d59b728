"""A detector without networks, for tests of all that merely needs some analysis.

It takes an annotated record's beats and rhythms from the annotations. Any other recording has to be
one of the tests' synthetic signals, which are clean enough for a few fixed rules.
"""

import threading
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import find_peaks

from afviewer.analysis import Analysis, Classification, Conduction, PWaves, Signal, Source
from afviewer.analysis.analysis import RULES_VERSION
from afviewer.analysis.ectopy import with_ectopy, without_pacs_in_af
from afviewer.delineation import delineate
from afviewer.detection import Heat
from afviewer.dsp.filters import band_pass
from afviewer.dsp.grid import FS, SEGMENT, segment_edges
from afviewer.dsp.preprocess import preprocess
from afviewer.dsp.qrst import beat_windows
from afviewer.dsp.viterbi import sticky_viterbi
from afviewer.evaluation.reference import Rhythm, read_reference
from afviewer.inference.chunks import DEFAULT_RUN_OPTIONS, map_chunks
from afviewer.inference.reading import read_resampled
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.timeline import Timeline

LABEL_OF_RHYTHM = {
    Rhythm.AF: Label.AF,
    Rhythm.FLUTTER: Label.FLUTTER,
    Rhythm.VENTRICULAR: Label.OTHER,
}


class FakeDetector:
    """It has the methods of `Detector` that the window and the commands use."""

    def __init__(self):
        self.provenance = {"afviewer": "0", "models": {"stage_a": "f" * 64}}
        self.may_finish = threading.Event()  # while it is clear, a long analysis waits half-way
        self.may_finish.set()
        self.delineator = None  # a test that needs PR, QRS, QT and ST puts the network here

    def analyze(self, recording, run_options=DEFAULT_RUN_OPTIONS):
        source, found = Source.of(recording), _beats_and_rhythms(recording)
        if not self.may_finish.is_set() and source.duration_s > 1200:
            run_options.progress(0.5)
            run_options.preview(self._analysis(source, source.duration_s / 2, *found))
            self.may_finish.wait(30)
        identity = source.identity.with_blocks(recording, run_options.cancelled)  # may be cancelled
        run_options.progress(1)
        analysis = self._analysis(replace(source, identity=identity), source.duration_s, *found)
        delineation = self.delineator and delineate(recording, analysis, self.delineator)
        return replace(analysis, delineation=delineation)

    def explain(self, recording, analysis, segment):
        ramps = np.tile(np.linspace(0, 1, SEGMENT), (len(recording.leads), 1))
        return Heat(bool(analysis.p_af[segment] > 0.5), ramps)

    def average_over_leads(self, recording, classify, run_options=DEFAULT_RUN_OPTIONS):
        def work(windows, chunk):
            views = preprocess(windows).ecg
            return np.mean([classify(lead) for lead in views.swapaxes(0, 1)], axis=0)

        return np.concatenate(list(map_chunks(recording, work, run_options)))

    def decode_segments(self, af_logits):
        return sticky_viterbi(np.nan_to_num(af_logits)[:, None] * [0, 1], 4) == 1

    def _analysis(self, source, analysed_s, beats_s, classes, labels, signal):
        beats_s, classes = beats_s[beats_s < analysed_s], classes[beats_s < analysed_s]
        labels = labels.painted([(analysed_s, source.duration_s, Label.NOISE.code)])
        labels = with_ectopy(labels, beats_s, without_pacs_in_af(beats_s, classes, labels))
        codes = labels.prevailing(segment_edges(source.duration_s))
        p_af = np.where(codes == Label.NOISE.code, np.nan, _p_af(codes))
        no_doubt = np.zeros(len(classes), np.float16)
        return replace(
            Analysis.pending(source),
            analysed_s=analysed_s,
            labels=labels,
            signal=signal.painted([(analysed_s, source.duration_s, Signal.MISSING)]),
            beats_s=beats_s,
            beat_p_b=_p_af(labels.at(beats_s)),
            p_af=p_af,
            p_af_a=p_af,
            p_af_b=p_af,
            before_viterbi=codes,
            after_viterbi=codes,
            provenance=self.provenance,
            classification=Classification(classes, classes.astype(np.int16), no_doubt, no_doubt),
            rules_version=RULES_VERSION,
            p_waves=_p_waves(beats_s, classes, labels),
        )


def _p_waves(beats_s, classes, labels):
    """A conducted P wave before each beat from the atria. conduction_script.py has all the rest."""
    from_atria = np.isin(classes, [BeatClass.NORMAL.code, BeatClass.SUPRAVENTRICULAR.code])
    times_s = beats_s[from_atria & (beats_s > 0.17)] - 0.17
    times_s = times_s[np.isin(labels.at(times_s), [Label.SINUS.code, Label.ECTOPY.code])]
    return PWaves(times_s, np.full(len(times_s), Conduction.CONDUCTED, np.int8))


def _p_af(label_codes):
    return np.where(np.isin(label_codes, AF_CODES), 0.99, 0.01).astype(np.float32)


def _beats_and_rhythms(recording):
    """The beats' times and classes, the labels, and the state of the signal."""
    return _from_annotations(recording) if recording.annotations else _from_synthetic(recording)


def _from_annotations(recording):
    reference = read_reference(recording.annotations.with_suffix(""), recording.duration_s)
    edges_s, rhythms = reference.rhythm.edges_s, reference.rhythm.codes
    labels = [LABEL_OF_RHYTHM.get(rhythm, Label.SINUS).code for rhythm in rhythms]
    states = np.where(rhythms == Rhythm.VENTRICULAR, Signal.VENTRICULAR, Signal.CLEAR)
    classes = np.where(reference.classes < 0, BeatClass.UNKNOWN.code, reference.classes)
    return reference.beats_s, classes, Timeline.of(edges_s, labels), Timeline.of(edges_s, states)


def _from_synthetic(recording):
    """Only the first lead that is not flat is read."""
    duration_s = recording.duration_s
    seconds = np.append(np.arange(np.ceil(duration_s)), duration_s)
    leads = read_resampled(recording, 0, (len(seconds) - 1) * FS)
    raw = leads[np.argmax(np.ptp(np.nan_to_num(leads), axis=1) > 0.1)]
    ecg = band_pass(raw, 0.5, 40)
    is_noisy = np.median(np.abs(np.diff(ecg.reshape(-1, FS))), axis=1) > 0.08
    is_missing = np.isnan(raw.reshape(-1, FS)).mean(axis=1) > 0.5
    states = np.select([is_missing, is_noisy], [Signal.MISSING, Signal.NOISY], Signal.CLEAR)
    signal = Timeline.of(seconds, states)

    peaks = find_peaks(np.abs(ecg), height=0.6, distance=0.35 * FS)[0]
    peaks = peaks[signal.at(peaks / FS) == Signal.CLEAR]
    if len(peaks) < 3:
        labels = Timeline.constant(Label.NOISE.code, duration_s)
        return np.zeros(0), np.zeros(0, np.int8), labels, signal
    classes, codes = _classes_and_labels(ecg, peaks)
    labels = Timeline.of([0, *peaks[:-1] / FS, duration_s], codes)
    unreadable = signal.where([Signal.NOISY, Signal.MISSING])
    return peaks / FS, classes, labels.painted((*s, Label.NOISE.code) for s in unreadable), signal


def _classes_and_labels(ecg, peaks):
    """A PVC points the other way, a PAC is early, and AF has no P wave 0.17 s before its beats."""
    rr_s = np.diff(peaks, prepend=2 * peaks[0] - peaks[1]) / FS
    is_pvc = np.sign(ecg[peaks]) != np.sign(np.median(ecg[peaks]))
    is_early = rr_s < 0.7 * median_filter(rr_s, 9)
    classes = np.select(
        [is_pvc, is_early],
        [BeatClass.VENTRICULAR.code, BeatClass.SUPRAVENTRICULAR.code],
        BeatClass.NORMAL.code,
    )
    before, p_wave, after = beat_windows(ecg, peaks, np.array([-30, -22, -14])).T
    has_p_wave = p_wave - np.maximum(before, after) > 0.08
    is_af = sticky_viterbi(np.column_stack([has_p_wave, ~has_p_wave]).astype(float), 4) == 1
    is_regular = uniform_filter1d((np.abs(np.diff(rr_s, prepend=rr_s[0])) < 0.02) * 1.0, 15) > 0.5
    codes = np.select(
        [~is_af, is_regular], [Label.SINUS.code, Label.AF_REGULAR.code], Label.AF.code
    )
    return classes.astype(np.int8), codes
