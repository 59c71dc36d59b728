"""This family holds a bundle branch block that comes and goes, as the median beats show it."""

import numpy as np

from afviewer.analysis.delineation import Delineation, Quantity
from afviewer.arrays import Bools, Floats
from afviewer.findings import facts
from afviewer.findings.epochs import finding_of, lasting_level, stretches
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Arrhythmia, Dismissal, Gravity, Kind
from afviewer.findings.verdicts import Verdicts
from afviewer.language import N_
from afviewer.review.state import State

_FEWEST_EPOCHS = 3  # of either width
_NARROW_MS, _WIDER_MS = 110, 35  # the measurement itself is often 15 ms off
_OTHER_SHAPE = 0.2  # of the QRS's height

ROW = Arrhythmia("bundle_branch_block", N_("Intermittent bundle branch block"), with_total=True)
BLOCK = Kind(
    "bundle_branch_block",
    N_("Intermittent bundle branch block"),
    ROW,
    Gravity.NOTABLE,
    short=N_("Bundle branch block"),
    gathered=True,
    dismissals=(Dismissal(N_("a false measurement"), (facts.no_value(Quantity.QRS),)),),
)


def _find(state: State, verdicts: Verdicts) -> list[Finding]:
    if (delineation := state.whole_delineation) is None or not state.rules.reads_ventricles_apart:
        return []
    return state.memo.call(_blocks, delineation, state.limits.wide_qrs_ms)


def _blocks(delineation: Delineation, wide_qrs_ms: float) -> list[Finding]:
    """Find where the conducted beats are wide and of another shape than the narrow ones."""
    measured_ms = np.where(delineation.paced, np.nan, delineation.interval_ms(Quantity.QRS))
    qrs_ms = lasting_level(measured_ms, _FEWEST_EPOCHS)
    if (is_narrow := qrs_ms < _NARROW_MS).sum() < _FEWEST_EPOCHS:
        return []
    narrow_ms = float(np.median(qrs_ms[is_narrow]))
    is_wide = qrs_ms >= max(wide_qrs_ms, narrow_ms + _WIDER_MS)
    if is_wide.sum() < _FEWEST_EPOCHS or not _differ_in_shape(delineation, is_narrow, is_wide):
        return []
    return [
        finding_of(BLOCK, delineation, epochs, epochs[len(epochs) // 2])
        for epochs in stretches(delineation, qrs_ms, is_wide)
    ]


def _differ_in_shape(delineation: Delineation, one: Bools, other: Bools) -> bool:
    def extremes_uv(epochs: Bools) -> Floats:
        return np.asarray(np.median(np.nan_to_num(delineation.qrs_extremes_uv[epochs]), axis=0))

    change_uv = np.abs(extremes_uv(other) - extremes_uv(one)).sum(axis=-1)
    return bool((change_uv > _OTHER_SHAPE * np.ptp(extremes_uv(one), axis=-1)).any())


FAMILY = Family(rows=(ROW,), kinds=(BLOCK,), find=_find)
