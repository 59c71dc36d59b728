from types import SimpleNamespace

import numpy as np

from afviewer.detection.decoding import Call, Settings, decode


def decoded(*stretches, beats=30):
    """Each stretch is the probabilities of some calls."""
    p = [[stretch.get(call, 1e-4) for call in Call] for stretch in stretches]
    log_p = np.log(np.repeat(p, beats, axis=0))
    evidence = SimpleNamespace(
        beats_s=np.arange(len(log_p)), silent=np.zeros(len(log_p), bool), segments_of=np.asarray
    )
    return decode(log_p, evidence, Settings()).reshape(-1, beats)[:, beats // 2].tolist()


def test_af_goes_on_through_a_regular_stretch_that_is_in_doubt():
    af, in_doubt = {Call.AF: 1}, {Call.REGULAR_AF: 0.45, Call.CONDUCTED: 0.55}
    assert decoded(af, in_doubt, af) == [Call.AF, Call.REGULAR_AF, Call.AF]


def test_ten_even_beats_within_af_are_no_regular_rr_af():
    af, regular = {Call.AF: 1}, {Call.REGULAR_AF: 1}
    assert decoded(af, af, regular, af, af, beats=10) == [Call.AF] * 5


def test_the_same_doubt_makes_no_af_within_sinus_rhythm():
    sinus, in_doubt = {Call.CONDUCTED: 1}, {Call.REGULAR_AF: 0.55, Call.CONDUCTED: 0.45}
    assert decoded(sinus, in_doubt, sinus) == [Call.CONDUCTED] * 3


def test_the_kinds_of_af_add_their_odds_up():
    assert decoded({Call.AF: 0.31, Call.REGULAR_AF: 0.29, Call.CONDUCTED: 0.4}) == [Call.AF]


def test_every_call_can_be_made():
    assert decoded(*({call: 1} for call in Call)) == list(Call)
