import pytest
from support import with_classes

from afviewer import Review
from afviewer.measurements.figures import review_figures
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.presentation.moments import moments
from afviewer.presentation.symptoms import symptom_rows
from afviewer.review.log.edits import Action, Change


def with_symptoms(*symptoms):
    """There is a pause that ends at 704 s, VT from then to 708 s, and noise from 1500 s on."""
    letters, rr_s = "N" * 701 + "V" * 12 + "N" * 1500, [1] * 700 + [4] + [0.3] * 12 + [1] * 1500
    review = Review(with_classes(letters, rr_s, (1500, 2300, "noise")))
    review.accept(0, 1500)
    review.apply([Change(Action.SYMPTOM, time_s, time_s, text=text) for time_s, text in symptoms])
    return review.state


def test_a_late_press_is_given_the_vt_before_it_and_comes_first():
    state = with_symptoms(
        *((time_s, "tired") for time_s in range(10, 70, 10)), (762, "near-syncope")
    )
    assert symptom_rows(state)[0] == [
        "00:12:42",
        "near-syncope",
        "Sinus rhythm, 60 bpm",
        "NSVT (12 beats at 200 bpm), 54 s before",
    ]
    assert moments(state)[0].caption.startswith("Near “near-syncope”: NSVT (12 beats")
    assert moments(state)[0].time_s == pytest.approx(706, abs=0.1)
    conclusion = draft_conclusion(state)
    assert "came 54 s after NSVT (12 beats at 200 bpm); 1 of 7 symptoms came at" in conclusion


@pytest.mark.parametrize(
    ("time_s", "kinds"),
    [
        (635, []),
        (642, ["pause"]),
        (650, ["ventricular_run", "pause"]),
        (1006, ["ventricular_run"]),
        (1010, []),
    ],
)
def test_findings_count_from_five_minutes_before_to_one_after(time_s, kinds):
    assert review_figures(with_symptoms((time_s, "dizzy")))["symptoms"][0]["findings"] == kinds


def test_a_symptom_in_noise_is_not_said_to_match_nothing():
    state = with_symptoms((2000, "dizzy"))
    assert symptom_rows(state)[0][-1] == "Not known, as the ECG could not be read"
    assert "matched no" not in draft_conclusion(state)
