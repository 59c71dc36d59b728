"""A signature holds exactly while the review is what its signer saw."""

import shutil
from dataclasses import replace

import pytest
from pypdf import PdfReader
from support import made_up_analysis, run, write_sinus_and_af

import afviewer
from afviewer import Review, ReviewError
from afviewer.locating.locations import locate_review
from afviewer.review.storage.signposts import remember_rescue_path

pytestmark = pytest.mark.usefixtures("fake_detector")


@pytest.fixture
def header(tmp_path, capsys):
    """Analysed on lead I, which has no AF."""
    run(capsys, "analyze", path := write_sinus_and_af(tmp_path / "a"), "--leads", "I")
    return path


@pytest.fixture
def path(header):
    return header.with_name("a.afreview.h5")


def sign(path):
    review = Review.load(path)
    review.sign("No AF", "CD")
    review.save(path)
    return review


def reopened(header):
    place = locate_review(afviewer.open_recording(header))
    if place.last_good_copy:
        place.add(place.last_good_copy)
    return place.review


def test_a_signature_is_of_the_analysis_that_was_loaded(header, path, capsys):
    window = Review.load(path)
    run(capsys, "analyze", header, "--leads", "II")
    window.sign("No AF")
    window.save(path)
    saved = Review.load(path)
    assert (len(saved.episodes()), saved.signature, window.signature) == (1, None, None)
    assert saved.state.as_last_signed().episodes == []


def test_a_signature_in_the_spare_place_is_of_its_own_analysis(header, path, capsys):
    path.chmod(0o444)
    run(capsys, "analyze", header, "--leads", "II")
    spare = locate_review(afviewer.open_recording(header)).path
    assert spare != path
    assert len(sign(spare).episodes()) == 1
    review = reopened(header)
    assert (len(review.episodes()), review.signature.reviewer) == (1, "CD")


def test_a_restored_signature_does_not_cover_a_new_analysis(header, path):
    sign(path)
    path.write_bytes(path.read_bytes()[:999])
    place = locate_review(afviewer.open_recording(header))
    window = Review(afviewer.analyze(afviewer.open_recording(header, ["II"])))
    window.merge_edits(place.last_good_copy.state)
    assert (window.signature, window.state.last_signature.reviewer) == (None, "CD")


def test_nor_does_one_that_was_saved_elsewhere(header, path, capsys):
    sign(elsewhere := shutil.copy(path, path.with_name("elsewhere.h5")))
    remember_rescue_path(afviewer.open_recording(header), elsewhere)
    run(capsys, "analyze", header, "--leads", "II")
    review = reopened(header)
    assert (len(review.episodes()), review.signature) == (1, None)
    assert review.state.last_signature


def test_another_shortest_episode_is_not_signed(path):
    Review(sign(path).state.analysis, shortest_episode_s=360).save(path)
    assert Review.load(path).signature is None


def test_undoing_a_later_edit_restores_the_signature():
    review = Review(made_up_analysis())
    review.sign("Fine", "CD")
    review.relabel(0, 60, "af")
    assert review.signature is None
    review.undo()
    assert (review.signature.reviewer, review.signature.conclusion) == ("CD", "Fine")


def test_an_edit_that_changes_nothing_does_not_reopen():
    review = Review(made_up_analysis())
    review.accept(0, 60)
    review.sign("Fine")
    review.accept(10, 20)
    review.relabel(10, 20, "sinus")
    assert (len(review.state.log), bool(review.signature)) == (2, True)


def test_an_unfinished_analysis_cannot_be_signed():
    with pytest.raises(ReviewError, match="unfinished"):
        Review(replace(made_up_analysis(), analysed_s=100)).sign("Fine")


def test_an_upgrade_unsigns_nothing_and_what_was_signed_can_be_printed(header, path, capsys):
    older = Review(replace(Review.load(path).state.analysis, provenance={"afviewer": "0.0"}))
    older.sign("No AF", "CD")
    older.save(path)
    before = path.read_bytes()
    run(capsys, "analyze", header)
    assert path.read_bytes() == before

    assert "sign it again" in run(capsys, "analyze", header, "--leads", "II")[2]
    run(
        capsys,
        "export",
        path,
        "--format",
        "pdf",
        "--as-signed",
        "--out",
        pdf := path.with_name("a.pdf"),
    )
    text = " ".join(PdfReader(pdf).pages[0].extract_text().split())
    assert ("DRAFT" in text, "Signed by CD" in text, "AF burden 0.0%" in text) == (
        False,
        True,
        True,
    )
