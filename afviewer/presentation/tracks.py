"""Says for each time what the atria do, and apart from that, what drives the ventricles."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.findings import av_block, standstill, ventricular
from afviewer.findings.finding import Finding
from afviewer.findings.standing import findings_of
from afviewer.findings.terms import Chambers, Gravity
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.language import N_, Messages, _
from afviewer.review.memo import per_state_and_language
from afviewer.review.pacing import Chamber, Pacing
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S, Timeline
from afviewer.wording import DAY_S, TITLES

CHAMBER_TITLES = Messages({Chambers.ATRIA: N_("Atria"), Chambers.VENTRICLES: N_("Ventricles")})
_LONGEST_PP_S = 3.0  # with room for a P wave that is hidden in a QRS
_FEWEST_PP_INTERVALS = 2
_FEWEST_RR_INTERVALS = 3
_BEFORE_BEAT_S, _LONGEST_PACED_S = 0.25, 2.0


class Rhythm(NamedTuple):
    """A rhythm is what a track shows for a while."""

    title: str
    label: Label | None = None  # whose colour it has
    gravity: Gravity | None = None  # if it is a finding
    is_paced: bool = False
    with_rate: str = ""  # its words, if it has a rate

    @property
    def is_arrhythmia(self) -> bool:
        """Say whether it is AF, flutter or a finding."""
        return self.gravity is not None or self.label in (Label.AF, Label.AF_REGULAR, Label.FLUTTER)


class Track(NamedTuple):
    """A track's timeline has the place of each time's rhythm among `rhythms`."""

    timeline: Timeline
    rhythms: Sequence[Rhythm]


_AT_RATE = N_("{rhythm}  ·  {rate:.0f} bpm")
_ESCAPE_AT_RATE = N_("{rhythm}  ·  escape at {rate:.0f}")
_BLANK = Rhythm("")
_CONDUCTED = Rhythm(N_("Conducted"), Label.SINUS, with_rate=_AT_RATE)
_INTRINSIC = Rhythm(N_("Intrinsic beats"), Label.NOISE, with_rate=_AT_RATE)  # of an unknown origin
_PACED = Rhythm(N_("Paced"), is_paced=True, with_rate=_AT_RATE)
_P_WAVES, _NO_P_WAVES = (
    Rhythm(N_("P waves"), Label.SINUS),
    Rhythm(N_("No P waves seen"), Label.NOISE),
)
_PLAIN = (_CONDUCTED, _INTRINSIC, _PACED, _P_WAVES, _NO_P_WAVES)
_VENTRICLES_UNDER = {Label.AF_REGULAR: _INTRINSIC, Label.OTHER: _INTRINSIC, Label.NOISE: _BLANK}


def track_of(state: State, chambers: Chambers, start_s: float, end_s: float) -> Track:
    """Return the track of the atria or of the ventricles. It holds only within a span."""
    first, last = max(start_s, 0) // DAY_S, min(end_s, state.duration_s - INSTANT_S) // DAY_S
    return _track_of_days(state, chambers, first * DAY_S, (last + 1) * DAY_S)


@per_state_and_language
def _track_of_days(state: State, chambers: Chambers, start_s: float, end_s: float) -> Track:
    near = (each for each in reversed(findings_of(state)) if each.overlaps(start_s, end_s))
    own = (each for each in near if each.row and each.row.chambers is chambers)  # the gravest last
    timeline, rhythms = (_atria if chambers is Chambers.ATRIA else _ventricles)(state, own)
    return Track(
        timeline,
        [each._replace(title=_(each.title)) if each in _PLAIN else each for each in rhythms],
    )


def ventricular_words(state: State, rhythm: Rhythm, start_s: float, end_s: float) -> str:
    """Name a rhythm of the ventricles, with its rate in a span."""
    rate = state.beats.mean_rate(start_s, end_s, _FEWEST_RR_INTERVALS) if rhythm.with_rate else 0
    return _(rhythm.with_rate).format(rhythm=rhythm.title, rate=rate) if rate else rhythm.title


def _atria(state: State, findings: Iterable[Finding]) -> Track:
    """The labels say what the atria do. In place of `other`, the marks and the findings do."""
    rhythms = [*(Rhythm(TITLES[label], label) for label in LABELS), _NO_P_WAVES, _P_WAVES, _PACED]
    labels, duration_s = state.labels, state.duration_s
    known = Timeline.constant(rhythms.index(_NO_P_WAVES) if state.p_waves else -1, duration_s)
    if state.p_waves:
        spans_s = state.memo.call(_with_p_waves_s, state.p_waves.times_s)
        known = known.overlaid(_timeline(spans_s, rhythms.index(_P_WAVES), duration_s))
    if state.pacing:
        spans_s = state.memo.call(_paced_s, state.pacing)[Chambers.ATRIA]
        known = known.overlaid(_timeline(spans_s, rhythms.index(_PACED), duration_s))
    track = _with_findings(Track(known, rhythms), findings)
    named = Timeline.of(
        labels.edges_s, np.where(labels.codes == Label.OTHER.code, -1, labels.codes)
    )
    return track._replace(timeline=labels.overlaid(track.timeline).overlaid(named))


def _ventricles(state: State, findings: Iterable[Finding]) -> Track:
    rhythms, labels = [_BLANK, _CONDUCTED, _INTRINSIC, _PACED], state.labels
    codes = np.array([rhythms.index(_VENTRICLES_UNDER.get(label, _CONDUCTED)) for label in LABELS])
    timeline = Timeline.of(labels.edges_s, codes[labels.codes])
    if state.pacing:
        spans_s = state.memo.call(_paced_s, state.pacing)[Chambers.VENTRICLES]
        timeline = timeline.overlaid(_timeline(spans_s, rhythms.index(_PACED), state.duration_s))
    return _with_findings(Track(timeline, rhythms), findings)


def _with_findings(track: Track, findings: Iterable[Finding]) -> Track:
    codes = {rhythm: code for code, rhythm in enumerate(track.rhythms)}
    spans = [(*each.span, codes.setdefault(_rhythm_of(each), len(codes))) for each in findings]
    return Track(track.timeline.painted(spans), list(codes))


def _rhythm_of(finding: Finding) -> Rhythm:
    with_rate = _ESCAPE_AT_RATE if finding.term is av_block.THIRD_DEGREE else _AT_RATE
    has_beats = finding.kind not in (ventricular.VT_OR_VF, *standstill.FAMILY.kinds)
    return Rhythm(finding.short_title, None, finding.gravity, False, with_rate if has_beats else "")


def _with_p_waves_s(p_waves_s: Floats) -> Floats:
    """Return the spans in which one P wave follows another."""
    series = runs(np.diff(p_waves_s) <= _LONGEST_PP_S)
    series = series[np.diff(series)[:, 0] >= _FEWEST_PP_INTERVALS]
    return np.asarray(p_waves_s[series] + np.array([-1, 1]) * _LONGEST_PP_S / 2)


def _paced_s(pacing: Pacing) -> dict[Chambers, Floats]:
    """Return the spans in which each chamber is paced. A PVC does not end one."""
    is_kept = pacing.beats.classes != BeatClass.VENTRICULAR.code
    chambers = pacing.chambers[is_kept]
    edges_s = np.append(pacing.beats.times_s[is_kept] - _BEFORE_BEAT_S, np.inf)

    def spans_s(*paced: Chamber) -> Floats:
        first, stop = runs(np.isin(chambers, paced)).T
        ends_s = np.minimum(edges_s[stop], edges_s[stop - 1] + _LONGEST_PACED_S)
        return np.column_stack([edges_s[first], ends_s])

    return {
        Chambers.ATRIA: spans_s(Chamber.ATRIAL, Chamber.DUAL),
        Chambers.VENTRICLES: spans_s(Chamber.VENTRICULAR, Chamber.DUAL, Chamber.FUSION),
    }


def _timeline(spans_s: Floats, code: int, duration_s: float) -> Timeline:
    """Return a timeline that has a code in some sorted spans, and -1 between them."""
    edges_s = np.concatenate([[0], spans_s.ravel().clip(0, duration_s), [duration_s]])
    return Timeline.of(edges_s, np.where(np.arange(len(edges_s) - 1) % 2, code, -1))
