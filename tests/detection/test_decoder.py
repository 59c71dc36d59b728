import json
import shutil

import numpy as np
import pytest

import afviewer
from afviewer.detection.decoder import Call, Decoder, Feature
from afviewer.inference.network import shipped_folder

DECODER = Decoder.load(shipped_folder())


def decoded(*stretches, beats=30, unreadable=()):
    """Each stretch is the probabilities of some calls."""
    p = [[stretch.get(call, 1e-4) for call in Call] for stretch in stretches]
    hidden = np.repeat(np.isin(range(len(p)), unreadable), beats)
    calls = DECODER.decode(np.log(np.repeat(p, beats, axis=0)), hidden)
    return calls.reshape(-1, beats)[:, beats // 2].tolist()


def test_af_goes_on_through_a_stretch_that_is_in_doubt():
    af, in_doubt = {Call.AF: 1}, {Call.AF: 0.45, Call.NEITHER: 0.55}
    assert decoded(af, in_doubt, af) == [Call.AF] * 3


def test_the_same_doubt_makes_no_af_within_sinus_rhythm():
    sinus, in_doubt = {Call.NEITHER: 1}, {Call.AF: 0.55, Call.NEITHER: 0.45}
    assert decoded(sinus, in_doubt, sinus) == [Call.NEITHER] * 3


def test_af_and_flutter_add_their_odds_up():
    assert decoded({Call.AF: 0.31, Call.FLUTTER: 0.29, Call.NEITHER: 0.4}) == [Call.AF]


def test_every_call_can_be_made():
    assert decoded(*({call: 1} for call in Call)) == list(Call)


def test_af_that_only_looks_a_little_like_flutter_for_a_while_stays_af():
    af, coarse = {Call.AF: 1}, {Call.AF: 0.3, Call.FLUTTER: 0.7}
    assert decoded(af, coarse, af) == [Call.AF] * 3


def test_what_cannot_be_read_has_no_say():
    sinus = {Call.NEITHER: 1}
    assert decoded(sinus, {Call.AF: 1}, sinus, unreadable=[1]) == [Call.NEITHER] * 3


@pytest.mark.parametrize("regularity", [0.0, 1.0])
@pytest.mark.parametrize("name", [Feature.STAGE_A, Feature.STAGE_B, Feature.F_WAVES])
def test_more_evidence_of_af_never_lowers_its_odds(name, regularity):
    features = np.zeros((2, len(Feature)), np.float32)
    features[1, list(Feature).index(name)] = 4
    log_p = DECODER.log_probabilities(features, np.full(2, regularity))
    assert np.diff(log_p[:, Call.AF] - log_p[:, Call.NEITHER]) >= -1e-3


def test_a_decoder_with_other_inputs_is_refused(tmp_path):
    shutil.copy(shipped_folder() / "decoder.json", path := tmp_path / "decoder.json")
    card = json.loads(path.read_bytes())
    del card["weights"]["regular"]["stage_b"]
    path.write_text(json.dumps(card))
    with pytest.raises(afviewer.ModelError, match=r"decoder.json.*its inputs are not"):
        Decoder.load(tmp_path)
