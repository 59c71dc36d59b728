"""Of many leads in a long recording, three give the rhythm, unless they cannot be read."""

import numpy as np
import pytest
from support import ecg, write_wfdb

import afviewer
from afviewer.analysis import recipe_hash
from afviewer.detection import Detector, rhythm_leads

LEADS = ("I", "II", "III", "V1", "V2", "V5")


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    monkeypatch.setattr(rhythm_leads, "HOUR_S", 60)

    def analysed(off=()):
        signals = np.tile(ecg(("sinus", 60), ("af", 60)), (3, 1))
        signals[list(off), signals.shape[1] // 2 :] = 0
        return afviewer.analyze(
            afviewer.open_recording(write_wfdb(tmp_path / "a", signals, leads=LEADS))
        )

    return analysed


def test_the_rhythm_is_read_in_three_leads_and_st_in_all(analyse):
    analysis = analyse()
    assert [LEADS[place] for place in analysis.provenance["rhythm_leads"]] == ["II", "V1", "V5"]
    assert afviewer.Review(analysis).label_at(90) == "af"
    assert np.isfinite(analysis.delineation.st_uv[0]).tolist() == [True] * 6
    assert analysis.recipe == recipe_hash(Detector.load().provenance, LEADS)


def test_all_leads_are_read_if_those_three_come_off(analyse):
    analysis = analyse(off=(1, 3, 5))
    assert "rhythm_leads" not in analysis.provenance
    assert afviewer.Review(analysis).label_at(90) == "af"
