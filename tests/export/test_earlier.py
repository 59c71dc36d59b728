"""A report can be compared with the same patient's earlier recordings."""

import json

import pytest
from support import ecg, pdf_pages, run, write_wfdb

from afviewer import Review
from afviewer.locating.same_patient import earlier_reviews
from afviewer.measurements.earlier import as_earlier
from afviewer.review import decisions

pytestmark = pytest.mark.usefixtures("fake_detector")


@pytest.fixture
def new_review(tmp_path, capsys):
    def make(name, day, rhythm, /, **patient):
        signals = ecg(("sinus", 60), (rhythm, 60), seed=sum(name.encode()))
        run(capsys, "analyze", write_wfdb(tmp_path / name, signals, when=f"09:00:00 {day}"))
        review = Review.load(path := tmp_path / f"{name}.afreview.h5")
        review.relabel(0, 60, "sinus")
        review.relabel(60, 120, rhythm)
        review.apply(decisions.patient_entry(review.state, {"name": "Doe, J", "id": "7"} | patient))
        review.save(path)
        return path

    return make


@pytest.fixture
def export(tmp_path, capsys):
    def write(path, name, *options):
        out = tmp_path / f"out.{name}"
        status, _, errors = run(capsys, "export", path, "--format", name, "--out", out, *options)
        content = (
            None if status else pdf_pages(out) if name == "pdf" else json.loads(out.read_text())
        )
        return content, errors

    return write


@pytest.fixture
def before_and_after(new_review):
    return new_review("before", "01/03/2025", "af"), new_review("after", "02/06/2026", "sinus")


def test_the_report_sets_the_figures_side_by_side(before_and_after, export):
    before, after = before_and_after
    (first, second, *_), errors = export(after, "pdf", "--earlier", before)
    assert "Compared with 1 Mar 2025: AF burden 50.0% → 0.0%" in first
    assert "1 Mar 2025 This one, 2 Jun 2026 Analysed 2 min 00 s 2 min 00 s" in second
    assert "AF burden 50.0% 0.0% AF episodes 1 0" in second
    assert (errors, Review.load(after).state.earlier_recordings) == ("", [])


def test_a_signature_covers_only_the_comparison_that_its_signer_saw(before_and_after, export):
    before, after = before_and_after
    review = Review.load(after)
    review.sign("Better")
    review.save(after)
    document, errors = export(after, "json", "--earlier", before)
    assert (document["signature"], "not signed" in errors) == (None, True)

    review.apply([as_earlier(Review.load(before).state, review.state).comparison()])
    review.sign("Better than in March")
    review.save(after)
    assert export(after, "json", "--earlier", before)[0]["signature"]
    other = Review.load(before)
    other.relabel(0, 60, "af")
    other.save(before)
    document, _ = export(after, "json")
    assert (document["earlier"][0]["af_burden"], bool(document["signature"])) == (0.5, True)
    assert export(after, "json", "--earlier", before)[0]["signature"] is None


def test_another_patient_is_warned_of_on_page_one(before_and_after, new_review, export):
    other = new_review("other", "01/03/2025", "af", name="Roe, R", birth_date="1950-01-01")
    (first, *_), errors = export(before_and_after[1], "pdf", "--earlier", other)
    assert all("other.hea has another name: Roe, R" in text for text in (first, errors))


def test_an_anonymous_comparison_has_the_figures_alone(before_and_after, export):
    before, after = before_and_after
    document, _ = export(after, "json", "--earlier", before, "--anonymous")
    pages, _ = export(after, "pdf", "--earlier", before, "--anonymous")
    assert document["earlier"][0]["af_burden"] == 0.5
    key = Review.load(before).state.analysis.source.fingerprint
    private = ("Doe", "2025", "before.", key)
    assert not [word for word in private if word in json.dumps(document) + " ".join(pages)]


def test_a_recording_is_not_compared_with_itself(before_and_after, export):
    _, after = before_and_after
    assert "the same recording" in export(after, "pdf", "--earlier", after)[1]


def test_the_folder_offers_only_earlier_recordings_with_the_same_id(before_and_after, new_review):
    before, after = before_and_after
    new_review("stranger", "01/01/2025", "af", id="8")
    new_review("later", "01/01/2027", "af")
    after.with_name("damaged.afreview.h5").write_bytes(b"no review")
    state = Review.load(after).state
    found = earlier_reviews(after.parent, state.analysis.source, state.patient)
    assert [other.path for other in found] == [before]
