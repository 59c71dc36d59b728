"""This family holds ST episodes and a long QT, which are found on the median beats."""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.analysis.delineation import Delineation, Quantity
from afviewer.arrays import Bools, Floats, Ints, row_quantiles
from afviewer.findings import facts
from afviewer.findings.epochs import finding_of, lasting_level, stretches
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Arrhythmia, Diagnosis, Dismissal, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.language import N_
from afviewer.review.limits import Limits
from afviewer.review.memo import are_same
from afviewer.review.state import State

LASTING_S = 300.0  # a QTc has to hold this long, and ST needs as much for a reference level
_FEWEST_ST_EPOCHS = 2
_SHARE_OF_PACED_QRS = 0.485
_WELL_OVER = 1.5  # times the limit
_OTHER_QRS_MS = 40  # ischaemia itself widens the QRS by less
# An ST segment that is usually far from the baseline moves by so much with the QRS's voltage alone.
_SHARE_OF_USUAL_ST = 1 / 3
# A change of posture makes most of an ST shift in one step, changes the QRS in the same step,
# and then holds.
_ABRUPT_SHARE, _QRS_CHANGE_SHARE = 0.7, 0.2
_FEWEST_POSTURAL_EPOCHS = 4
_MOST_POSTURAL_UV = 300  # a coronary occlusion may be as sudden, and changes the QRS too

ST_ROW = Arrhythmia("st_episode", N_("ST episodes"), with_total=True)
QT_ROW = Arrhythmia("long_qt", N_("Long QT"), with_total=True)

ST_EPISODE = Kind(
    "st_episode",
    N_("ST episode"),
    ST_ROW,
    Gravity.ABNORMAL,
    plural=N_("ST episodes"),
    dismissals=(Dismissal(N_("a false measurement"), (facts.no_value(Quantity.ST),)),),
)
LONG_QT = Kind(
    "long_qt",
    N_("Long QT"),
    QT_ROW,
    Gravity.ABNORMAL,
    gathered=True,
    dismissals=(Dismissal(N_("a false measurement"), (facts.no_value(Quantity.QT),)),),
)

ELEVATION, DEPRESSION = (
    Diagnosis(
        f"st_{code}", caption, ST_ROW, Gravity.ABNORMAL, short=N_("ST"), export=("st_change", code)
    )
    for code, caption in (("elevation", N_("ST elevation")), ("depression", N_("ST depression")))
)
BY_POSTURE = Diagnosis(
    "st_posture",
    N_("ST shift, possibly by posture"),
    ST_ROW,
    Gravity.MINOR,
    short=N_("Posture? ST"),
    export=("st_change", "posture"),
)
ISCHAEMIC = Diagnosis(
    "ischaemic_st", N_("Ischaemic ST change"), ST_ROW, Gravity.ABNORMAL, offered_for=(ST_EPISODE,)
)
NON_ISCHAEMIC = Diagnosis(
    "non_ischaemic_st",
    N_("ST change by posture or rate"),
    ST_ROW,
    Gravity.MINOR,
    offered_for=(ST_EPISODE,),
)
PROLONGED_QT = Diagnosis(
    "long_qt", N_("Prolonged QT"), QT_ROW, Gravity.ABNORMAL, offered_for=(LONG_QT,)
)


def reference_st_uv(delineation: Delineation) -> Floats:
    """Return the patient's usual ST level in each lead: its median over the whole recording.

    A moving reference would follow, and so hide, a shift that lasts for hours. A lead with less
    than five minutes of values has NaN.
    """
    measured_s = np.diff(delineation.edges_s) @ np.isfinite(delineation.st_uv)
    return np.where(measured_s >= LASTING_S, row_quantiles(delineation.st_uv.T, 0.5), np.nan)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    if (delineation := state.whole_delineation) is None:
        return []
    leads, limits = state.analysis.source.leads, state.limits
    values = _StValues(delineation, is_strict=state.rules.reads_ventricles_apart)
    episodes = state.memo.call(_st_episodes, values, limits, leads)
    return episodes + state.memo.call(_long_qts, delineation, limits, values.is_strict)


@dataclass(frozen=True, eq=False)
class _StValues:
    """Two of these are equal if an edit has left the ST values as they were."""

    delineation: Delineation
    is_strict: bool  # so a shift has to hold, and counts only with the usual QRS

    @property
    def has_other_qrs(self) -> Bools:
        """A change of conduction shifts ST by itself."""
        qrs_ms = self.delineation.interval_ms(Quantity.QRS)
        return self.is_strict & (np.abs(qrs_ms - row_quantiles(qrs_ms, 0.5)) >= _OTHER_QRS_MS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _StValues) or self.is_strict != other.is_strict:
            return False
        if are_same(self.delineation, other.delineation):
            return True
        return np.array_equal(self.has_other_qrs, other.has_other_qrs) and all(
            are_same(getattr(self.delineation, name), getattr(other.delineation, name))
            for name in ("edges_s", "rr_ms", "st_uv", "qrs_extremes_uv")
        )


def _st_episodes(values: _StValues, limits: Limits, leads: tuple[str, ...]) -> list[Finding]:
    """Find the shifts of ST from the patient's usual level that reach the limit.

    As in the European ST-T Database, an episode begins and ends at half the limit. Shifts that
    overlap in several leads are one episode, which is named after the largest.
    """
    delineation = values.delineation
    usual_uv = reference_st_uv(delineation)
    shifts_uv = np.where(values.has_other_qrs[:, None], np.nan, delineation.st_uv - usual_uv)
    least_uv = np.fmax(limits.st_shift_uv, _SHARE_OF_USUAL_ST * np.abs(usual_uv))
    in_each_lead = [
        _st_episode(delineation, shifts_uv[:, lead], epochs, lead, name)
        for lead, name in enumerate(leads)
        for signed_uv in (shifts_uv[:, lead], -shifts_uv[:, lead])
        for epochs in stretches(delineation, signed_uv, signed_uv >= least_uv[lead] / 2)
        if _reaches_limit(signed_uv[epochs] / least_uv[lead], values.is_strict)
    ]
    episodes: list[Finding] = []
    for episode in sorted(in_each_lead, key=lambda episode: episode.start_s):
        if episodes and episode.start_s < episodes[-1].end_s:
            earlier = episodes.pop()
            larger = max(earlier, episode, key=lambda one: (one.is_urgent, abs(one.st_shift_uv)))
            episode = replace(
                larger, start_s=earlier.start_s, end_s=max(earlier.end_s, episode.end_s)
            )
        episodes.append(episode)
    return episodes


def _reaches_limit(shifts: Floats, is_strict: bool) -> bool:
    """Judge shifts that are given in limits. One that is just over has to hold for a minute."""
    if len(shifts) < _FEWEST_ST_EPOCHS:
        return False
    holds = np.minimum(shifts[1:], shifts[:-1]).max() >= 1
    return bool(holds or shifts.max() >= (_WELL_OVER if is_strict else 1))


def _long_qts(delineation: Delineation, limits: Limits, knows_pacing: bool) -> list[Finding]:
    """Find the stretches in which the QTc stays at the limit, after allowing for a wide QRS.

    A stretch lasts five minutes, or half of a shorter recording.
    """
    qtc_ms, lengths_s = delineation.qtc_ms, np.diff(delineation.edges_s)
    excess_ms = qrs_allowance_ms(delineation, limits, knows_pacing)
    lasting_ms = lasting_level(np.rint(qtc_ms) - excess_ms)
    findings = []
    for epochs in stretches(delineation, lasting_ms, lasting_ms >= limits.long_qtc_ms):
        if lengths_s[epochs].sum() >= min(LASTING_S, lengths_s.sum() / 2):
            typical = epochs[np.argsort(qtc_ms[epochs], kind="stable")[len(epochs) // 2]]
            findings.append(
                replace(
                    finding_of(LONG_QT, delineation, epochs, typical),
                    qtc_ms=round(qtc_ms[typical]),
                    qrs_allowance_ms=round(excess_ms[typical]),
                )
            )
    return findings


def qrs_allowance_ms(delineation: Delineation, limits: Limits, knows_pacing: bool) -> Floats:
    """Return by how much a wide QRS lengthens each epoch's QT without slowing repolarisation.

    That is its excess over the limit, or about half of a paced QRS (Bogossian et al., Heart Rhythm,
    2014).
    """
    qrs_ms = _nearby_qrs_ms(delineation)
    is_paced = knows_pacing & delineation.paced & (qrs_ms >= limits.wide_qrs_ms)
    return np.where(is_paced, _SHARE_OF_PACED_QRS * qrs_ms, np.fmax(qrs_ms - limits.wide_qrs_ms, 0))


def _nearby_qrs_ms(delineation: Delineation) -> Floats:
    """Return each epoch's QRS duration, or where it has none, that of the epochs around it."""
    qrs_ms = delineation.interval_ms(Quantity.QRS)
    measured = np.flatnonzero(np.isfinite(qrs_ms))
    if len(measured) == 0:
        return qrs_ms
    return np.asarray(np.interp(np.arange(len(qrs_ms)), measured, qrs_ms[measured]))


def _st_episode(
    delineation: Delineation, shifts_uv: Floats, epochs: Ints, lead: int, lead_name: str
) -> Finding:
    peak = epochs[np.abs(shifts_uv[epochs]).argmax()]
    size_uv = float(shifts_uv[peak])
    change = ELEVATION if size_uv > 0 else DEPRESSION
    is_plateau = np.median(np.abs(shifts_uv[epochs])) >= _ABRUPT_SHARE * abs(size_uv)
    may_be_postural = (
        is_plateau and len(epochs) >= _FEWEST_POSTURAL_EPOCHS and abs(size_uv) < _MOST_POSTURAL_UV
    )
    if may_be_postural and _begins_with_qrs_change(delineation, shifts_uv, epochs):
        change = BY_POSTURE
    return replace(
        finding_of(ST_EPISODE, delineation, epochs, peak),
        subtype=change,
        size=abs(size_uv),
        st_shift_uv=round(size_uv),
        lead=lead,
        lead_name=lead_name,
    )


def _begins_with_qrs_change(delineation: Delineation, shifts_uv: Floats, epochs: Ints) -> bool:
    """Tell whether ST and QRS both jump from one measured epoch to the next at a shift's onset.

    A shift that opens the recording is judged by its end instead.
    """
    measured = np.flatnonzero(np.isfinite(shifts_uv))
    first, last = np.searchsorted(measured, epochs[[0, -1]]).tolist()
    around = measured[first - 1 : first + 2] if first else measured[max(last - 1, 0) : last + 2]
    steps_uv = np.abs(np.diff(shifts_uv[around]))
    before, after = around[steps_uv.argmax() :][:2]
    qrs_uv = np.nan_to_num(delineation.qrs_extremes_uv[[before, after]])
    qrs_steps_uv = np.abs(qrs_uv[1] - qrs_uv[0]).sum(axis=-1) * qrs_uv.any(axis=-1).all(axis=0)
    return bool(
        delineation.edges_s[after] - delineation.edges_s[before + 1] <= 60
        and steps_uv.max() >= _ABRUPT_SHARE * np.abs(shifts_uv[epochs]).max()
        and (qrs_steps_uv > _QRS_CHANGE_SHARE * np.ptp(qrs_uv, axis=-1).max(axis=0)).any()
    )


FAMILY = Family(
    rows=(QT_ROW, ST_ROW),
    kinds=(ST_EPISODE, LONG_QT),
    diagnoses=(ISCHAEMIC, NON_ISCHAEMIC, PROLONGED_QT),
    subtypes=(ELEVATION, DEPRESSION, BY_POSTURE),
    find=_find,
)
