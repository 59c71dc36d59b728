import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support import analysed, ecg, names, run, write_wfdb

from afviewer import Review, open_recording
from afviewer.assist.unusual.latent_path import path_at
from afviewer.assist.unusual.scoring import UNUSUAL_SCORE, find_unusual, hints
from afviewer.inference.chunks import RunOptions
from afviewer.records.demo import FS
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.records.recording import recording_from_arrays
from afviewer.review.state import State


def ventricular_s(recording):
    beats = read_annotations(recording.annotations)
    return beats.beats_s[np.isin(beats.beat_symbols, ["V"])]


@pytest.mark.parametrize("record", ["mitdb/106", "mitdb/223"])
def test_segments_with_a_ventricular_beat_score_highest(studied, record):
    recording, analysis = studied(record)
    holds = np.histogram(ventricular_s(recording), analysis.edges_s)[0] > 0
    scores = find_unusual(recording, State(analysis)).scores
    assert roc_auc_score(holds, np.nan_to_num(scores)) > 0.94


def test_hundreds_of_like_beats_are_a_few_items_that_point_at_one(studied):
    recording, analysis = studied("mitdb/119")
    found = find_unusual(recording, State(analysis))
    first = hints(found, analysis.edges_s)[0]
    assert np.abs(ventricular_s(recording) - first.moment_s).min() < 0.15
    assert int(first.note.split()[-2]) > 50

    path = path_at(recording, found.normal, first.moment_s, None)
    off = np.linalg.norm(path.points[:, None] - path.loop.reshape(-1, 2), axis=2).min(axis=1)
    thickness = np.linalg.norm(path.loop - path.loop.mean(axis=0), axis=2).max()
    assert path.score == pytest.approx(np.nanmax(found.scores), rel=1e-3)
    assert off.max() > 2 * thickness


def test_the_scores_do_not_depend_on_the_chunks(studied):
    recording, analysis = studied("mitdb/106")
    whole, cut = (
        find_unusual(recording, State(analysis), run_options=RunOptions(chunk_segments=n))
        for n in (500, 7)
    )
    np.testing.assert_allclose(whole.scores, cut.scores, rtol=1e-3)


def test_the_accepted_sinus_can_be_the_reference():
    signals = ecg(("sinus", 600))
    signals[:, 540 * FS :] *= -1
    recording, review = recording_from_arrays(signals, FS), Review(analysed(signals))
    usual = find_unusual(recording, review.state).scores
    assert usual[1:53].max() < UNUSUAL_SCORE < usual[55:].min()
    assert find_unusual(recording, review.state, reviewed=True) is None
    review.relabel(550, 600, "sinus")
    own = find_unusual(recording, review.state, reviewed=True).scores
    assert own[55:].max() < UNUSUAL_SCORE < own[1:53].min()


def test_an_autoencoder_fitted_to_the_patient_serves_too(studied):
    pytest.importorskip("torch")
    from afviewer.training.aids.on_record import NEURAL

    recording, analysis = studied("mitdb/119")
    holds = np.histogram(ventricular_s(recording), analysis.edges_s)[0] > 0
    found = find_unusual(recording, State(analysis), NEURAL)
    assert roc_auc_score(holds, np.nan_to_num(found.scores)) > 0.9
    assert path_at(recording, found.normal, found.times_s[3], 0).points.shape[1] == 2


@pytest.mark.parametrize(
    ("signals", "scored"),
    [
        (ecg(("af", 60)) * [[1], [0]], [True] * 6),
        (np.hstack([ecg(("sinus", 40)), np.full((2, 20 * FS), np.nan)]), [True] * 4 + [False] * 2),
        (np.zeros((2, 20 * FS)), [False] * 2),
        (ecg(("sinus", 20))[:, : 3 * FS], [False]),
    ],
    ids=["AF and a dead lead", "a gap", "flat", "three seconds"],
)
def test_analyze_adds_the_column_and_leaves_it_empty_where_nothing_is_read(
    tmp_path, capsys, signals, scored
):
    header = write_wfdb(tmp_path / "a", signals)
    assert run(capsys, "analyze", header, "--export", "segments")[0] == 0
    assert "unusual" not in pd.read_csv(tmp_path / "a.segments.csv")
    assert run(capsys, "analyze", header, "--unusual", "--second-opinion")[0] == 0
    table = pd.read_csv(tmp_path / "a.segments.csv")
    assert table["unusual"].notna().tolist() == scored
    assert table["p_af_spectral"].notna().tolist() == (table["detected"] != "noise").tolist()


def test_ordinary_af_beats_are_not_listed_but_the_ventricular_ones_are(demo_analysis):
    found = find_unusual(open_recording(demo_analysis.source.path), State(demo_analysis))
    at_s = [hint.moment_s for hint in hints(found, demo_analysis.edges_s)]
    under = names(demo_analysis.labels.at(at_s))
    assert under[0] == "ectopy"
    assert not {"af", "af_regular"} & set(under)
