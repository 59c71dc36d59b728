"""Adds a pacemaker to a constructed heart, with its fusion beats and its faults."""

from afviewer.evaluation.reference import Rhythm
from afviewer.labels import BeatClass
from afviewer.training.synthesis.timing import HeartTiming, Shape


def atrial_pacing(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add paced P waves that are conducted. At times a spike fails to capture."""
    rr_s, delay_s = heart.between(0.65, 1.2), heart.between(0.13, 0.3)
    latency_s, failures = heart.between(0.04, 0.09), 0.15 * heart.chance(0.25)
    time_s = heart.last_beat_s
    while heart.last_beat_s < end_s:
        time_s += rr_s
        heart.wave(time_s - delay_s - latency_s, Shape.ATRIAL_SPIKE)
        if not heart.chance(failures):
            heart.wave(time_s - delay_s, Shape.ECTOPIC_P)
            heart.beat(time_s + heart.rng.normal(0, 0.003))
    return Rhythm.PACED


def dual_pacing(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add ventricular pacing after each P wave, which is paced or the patient's own."""
    delay_s, latency_s = heart.between(0.14, 0.28), heart.between(0.04, 0.09)
    paced_share = heart.rng.choice((0, 0.5, 1), p=(0.45, 0.1, 0.45))
    jitter = 0.0 if paced_share else heart.between(0.005, 0.05)
    for beat_s in ventricular_pacing(heart, end_s, jitter):
        if heart.chance(paced_share):
            heart.wave(beat_s - delay_s - latency_s, Shape.ATRIAL_SPIKE)
            heart.wave(beat_s - delay_s, Shape.ECTOPIC_P)
        else:
            heart.wave(beat_s - delay_s)
    return Rhythm.PACED


def paced_block(heart: HeartTiming, end_s: float) -> Rhythm:
    """Add ventricular pacing, through which the P waves march at their own rate."""
    start_s = heart.last_beat_s
    ventricular_pacing(heart, end_s)
    heart.marching_p_waves(start_s, heart.between(0.5, 1.1), dropped=False)
    return Rhythm.PACED


def ventricular_pacing(heart: HeartTiming, end_s: float, jitter: float = 0.0) -> list[float]:
    """Add paced beats, fusion beats and faults. Return the times of the beats at a spike."""
    rr_s, latency_s, beats_s = heart.between(0.62, 1.2), heart.between(0.04, 0.09), []
    fusions = heart.between(0.1, 1.2) * heart.chance(0.35)
    lost_capture, lost_sense = 0.2 * heart.chance(0.4), 0.7 * heart.chance(0.35)
    own_beats, time_s = heart.share_of_pvcs() / 3, heart.last_beat_s
    while heart.last_beat_s < end_s:
        time_s += rr_s * (1 + jitter * heart.rng.normal())
        for _ in range(int(heart.between(1, 14)) if heart.chance(lost_capture) else 0):
            heart.wave(time_s - latency_s, Shape.VENTRICULAR_SPIKE)
            time_s += rr_s
        if time_s - heart.last_beat_s < 0.35:  # the spike falls into the refractory time
            heart.wave(time_s - latency_s, Shape.VENTRICULAR_SPIKE)
            continue
        beats_s.append(_beat_at_spike(heart, time_s, latency_s, fusions))
        if heart.chance(own_beats):
            early_s = time_s + heart.between(0.4, 0.85 * rr_s)
            heart.ventricular_beat(early_s) if heart.chance(0.5) else heart.beat(early_s)
            time_s = time_s if heart.chance(lost_sense) else early_s
    return beats_s


def _beat_at_spike(heart: HeartTiming, time_s: float, latency_s: float, fusions: float) -> float:
    heart.wave(time_s - latency_s, Shape.VENTRICULAR_SPIKE)
    if not heart.chance(fusions):
        heart.beat(time_s, Shape.PACED_QRS, BeatClass.PACED)
    elif heart.chance(0.5):
        heart.fusion_beat(time_s - heart.rng.uniform(0, 0.4) * latency_s, Shape.PACED_QRS)
    else:  # pseudofusion: the spike falls on a beat that was coming anyway
        heart.beat(time_s - latency_s + heart.rng.uniform(-0.02, 0.05))
    return heart.last_beat_s
