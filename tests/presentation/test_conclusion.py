"""The draft of each typical Holter is what a cardiologist would write, in a few sentences."""

import re
from dataclasses import replace
from datetime import time

import numpy as np
import pytest
from conduction_script import PR_S, Script
from every_family import every_family
from marked_signals import stretch, with_values

from afviewer import Review
from afviewer.analysis import SpanName
from afviewer.findings.standing import events_of
from afviewer.measurements.figures import review_figures
from afviewer.presentation.conclusion import draft_conclusion, revised_conclusion
from afviewer.presentation.conclusion.questions import Question, question_of
from afviewer.presentation.events import event_title
from afviewer.presentation.figures.readers import reader_rows
from afviewer.presentation.moments import moments
from afviewer.review.log.edits import Action, Change
from afviewer.wording import in_sentence

NO_AF_OR_VT = "No AF, VT, second- or third-degree AV block, or pause of 3 s or more was found."


def sinus(beats=750):
    return Script().sinus(beats)


def reviewed(script, indication="", *symptoms, **source):
    analysis = script.analysis() if isinstance(script, Script) else script
    review = Review(replace(analysis, source=replace(analysis.source, **source)))
    changes = [Change(Action.SYMPTOM, at_s, at_s, text=text) for at_s, text in symptoms]
    review.apply([Change(Action.PATIENT, text=indication, detail="indication"), *changes])
    return review


def with_measurements(script, **values):
    analysis = script.analysis()
    measured = with_values(epochs=int(np.ceil(analysis.source.duration_s / 30)), **values)
    edges_s = measured.delineation.edges_s.clip(max=analysis.analysed_s)
    source = replace(analysis.source, leads=("II", "V1"))
    return replace(
        analysis, source=source, delineation=replace(measured.delineation, edges_s=edges_s)
    )


def two_to_one(script, seconds):
    return script.cycles(*[None, PR_S] * round(seconds / 1.66), pp_s=0.83)


def noisy(script, start_s, end_s):
    script.labels.append((start_s, end_s, "noise"))
    return script


def trigeminy():
    script = sinus(40)
    for _ in range(60):
        script.without_p_waves([0.5], "ectopy", letter="V").pause(1.1).sinus(1)
    return script.sinus(40)


def nsvt(script):
    return script.without_p_waves([0.33] * 9, letter="V")


HOLTERS = {
    "normal": reviewed(sinus()),
    "normal, after a stroke": reviewed(sinus(), "Cryptogenic stroke"),
    "normal, with palpitations": reviewed(sinus(), "Palpitations", (300, "racing")),
    "normal, for syncope": reviewed(sinus(), "Syncope"),
    "AF after an ablation": reviewed(
        sinus(400).af(300).sinus(300).af(260).sinus(50), "3 months after PVI"
    ),
    "persistent AF": reviewed(Script().af(900), "Rate control"),
    "persistent AF with a pause": reviewed(Script().af(400).without_p_waves([4.2], "af").af(401)),
    "a short run of AF": reviewed(sinus().af(15).sinus()),
    "palpitations in AF": reviewed(sinus(400).af(150).sinus(), "palpitations", (380, "fluttering")),
    "flutter": reviewed(Script().without_p_waves([0.42] * 900, "flutter")),
    "regular AF": reviewed(Script().without_p_waves([1.4] * 400, "af_regular")),
    "2:1 block with a near-faint": reviewed(
        two_to_one(sinus(20).mobitz_2().sinus(200), 240).sinus(300),
        "Dizziness",
        (300, "near-faint"),
    ),
    "complete block": reviewed(Script().complete_block(300), "Falls"),
    "Wenckebach at night": reviewed(sinus().wenckebach(6).sinus(), start_time=time(21, 55)),
    "sick sinus": reviewed(
        sinus(300).pause(3.2).sinus(62).pause(5.9).sinus(), "Syncope", (245, "syncope")
    ),
    "sustained VT": reviewed(
        nsvt(sinus()).sinus().without_p_waves([0.35] * 120, letter="V").sinus()
    ),
    "NSVT, for another question": reviewed(nsvt(sinus()).sinus(), "AF?"),
    "PVC burden": reviewed(trigeminy(), "PVC burden before ablation"),
    "SVT": reviewed(sinus().without_p_waves([0.36] * 200, letter="S").sinus(), "Palpitations"),
    "paced": reviewed(Script().paced(600), "Pacemaker check"),
    "paced, with a fault": reviewed(
        Script().paced(300).no_capture(2).paced(300), "Pacemaker check"
    ),
    "junctional with a long QT": reviewed(with_measurements(Script().junctional(700), qt=560)),
    "on sotalol": reviewed(with_measurements(sinus(), qt=430), "QTc on sotalol"),
    "ischaemia": reviewed(
        with_measurements(sinus(2240), st_uv=stretch(0, -90, -180, -200, -90)), "Angina"
    ),
    "no P waves": reviewed(
        sinus().without_p_waves([0.9] * 200, span=SpanName.UNCLEAR).sinus(), "TIA"
    ),
    "half unreadable": reviewed(noisy(sinus(), 0, 330), "AF?"),
    "unreadable": reviewed(noisy(sinus(), 0, 700), "AF?"),
}
DRAFTS = {
    "normal": (f"Sinus rhythm at a mean of 75 bpm. {NO_AF_OR_VT}"),
    "normal, after a stroke": (
        "No AF or flutter was found. Sinus rhythm at a mean of 75 bpm. No VT, second- or "
        "third-degree AV block, or pause of 3 s or more was found."
    ),
    "normal, with palpitations": (
        "The symptom “racing” matched no arrhythmia (sinus rhythm, 75 bpm). Sinus rhythm at a "
        "mean of 75 bpm. "
        f"{NO_AF_OR_VT}"
    ),
    "normal, for syncope": (
        "No symptom was noted, and no VT, second- or third-degree AV block, or pause of 3 s or "
        "more was found. Sinus rhythm at a mean of 75 bpm. No AF was found."
    ),
    "AF after an ablation": (
        "AF for 42% of the time, in 2 episodes of up to 3 min 58 s, at a mean of 76 bpm. "
        "Otherwise sinus rhythm at a mean of 75 bpm. No VT, second- or third-degree AV block, or "
        "pause of 3 s or more was found."
    ),
    "persistent AF": (
        "AF throughout, at a mean of 76 bpm. No VT and no pause of 3 s or more was found."
    ),
    "persistent AF with a pause": (
        "Pause in AF once, for 4.2 s. AF throughout, at a mean of 76 bpm. No VT was found."
    ),
    "a short run of AF": (
        "One short run of AF, for 12 s. Otherwise sinus rhythm at a mean of 75 bpm. No VT, "
        "second- or third-degree AV block, or pause of 3 s or more was found."
    ),
    "palpitations in AF": (
        "The symptom “fluttering” came during AF at 75 bpm. AF for 25% of the time, in one "
        "episode of 2 min 00 s, at a mean of 74 bpm. Otherwise sinus rhythm at a mean of 75 bpm. "
        "No VT, second- or third-degree AV block, or pause of 3 s or more was found."
    ),
    "flutter": (
        "Atrial flutter throughout, at 143 bpm. No AF, VT, or pause of 3 s or more was found."
    ),
    "regular AF": (
        "Possible AV block throughout. Suspected AF with a regular RR throughout, at a mean of "
        "43 bpm. No VT and no pause of 3 s or more was found."
    ),
    "2:1 block with a near-faint": (
        "The symptom “near-faint” came during possible 2:1 AV block at 36 bpm. Possible 2:1 AV "
        "block for 4 min 00 s, down to 36 bpm; also possible Mobitz II AV block. Otherwise sinus "
        "rhythm at a mean of 61 bpm. No AF, VT, or pause of 3 s or more was found."
    ),
    "complete block": (
        "Possible complete AV block throughout, down to 33 bpm. No AF, VT, or pause of 3 s or "
        "more was found."
    ),
    "Wenckebach at night": (
        "Possible Mobitz I AV block with 6 dropped beats, at night only. Otherwise sinus rhythm "
        "at a mean of 74 bpm. No AF, VT, or pause of 3 s or more was found."
    ),
    "sick sinus": (
        "The symptom “syncope” came 1.3 s after sinus pause (3.2 s). Sinus pause twice, the "
        "longest 5.9 s. Otherwise sinus rhythm at a mean of 73 bpm. No AF, VT, or second- or "
        "third-degree AV block was found."
    ),
    "sustained VT": (
        "Sustained VT once, for 42 s at 171 bpm; also NSVT. Otherwise sinus rhythm at a mean of "
        "75 bpm, with frequent PVCs (13%). No AF, second- or third-degree AV block, or pause of 3"
        " s or more was found."
    ),
    "NSVT, for another question": (
        "No AF or flutter was found. NSVT once, for 9 beats at 182 bpm. Otherwise sinus rhythm at"
        " a mean of 75 bpm, with occasional PVCs (1%). No second- or third-degree AV block and no"
        " pause of 3 s or more was found."
    ),
    "PVC burden": (
        "PVCs are 23% of the beats, and no VT was found. Sinus rhythm at a mean of 82 bpm, with "
        "frequent PVCs (23%). No AF, second- or third-degree AV block, or pause of 3 s or more "
        "was found."
    ),
    "SVT": (
        "SVT once, for 1 min 11 s at 167 bpm. Otherwise sinus rhythm at a mean of 84 bpm, with "
        "frequent PACs (20%). "
        f"{NO_AF_OR_VT}"
    ),
    "paced": (
        "The pacemaker paces over 99% of the beats, and no failure to capture, sense or pace was "
        "found. Ventricular-paced rhythm at a mean of 60 bpm. AF was not found, but is not ruled "
        "out for 10 min 00 s without clear P waves. No VT and no pause of 3 s or more was found."
    ),
    "paced, with a fault": (
        "Possible failure to capture once, for 2.0 s. The pacemaker paces over 99% of the beats. "
        "Ventricular-paced rhythm at a mean of 60 bpm. AF was not found, but is not ruled out for"
        " 10 min 02 s without clear P waves. No VT and no pause of 3 s or more was found."
    ),
    "junctional with a long QT": (
        "Long QT throughout, with a QTc of 560 ms. Junctional rhythm throughout, at 48 bpm."
        " "
        f"{NO_AF_OR_VT}"
    ),
    "on sotalol": (f"The median QTc is 430 ms. Sinus rhythm at a mean of 75 bpm. {NO_AF_OR_VT}"),
    "ischaemia": (
        "ST depression once, of −200 µV from the usual level in II at 60 bpm. "
        f"Sinus rhythm at a mean of 75 bpm. {NO_AF_OR_VT}"
    ),
    "no P waves": (
        "AF was not found, but is not ruled out for 3 min 00 s without clear P waves. Mostly "
        "sinus rhythm at a mean of 73 bpm. No VT, second- or third-degree AV block, or pause of 3"
        " s or more was found."
    ),
    "half unreadable": (
        "No AF or flutter was found in the 4 min 32 s that could be read. Sinus rhythm at a mean "
        "of 75 bpm. No VT, second- or third-degree AV block, or pause of 3 s or more was found. "
        "Only 45% of the recording could be read."
    ),
    "unreadable": ("No ECG could be read."),
}


@pytest.mark.parametrize("name", HOLTERS)
def test_a_typical_holter_has_its_draft(name):
    assert draft_conclusion(HOLTERS[name].state) == DRAFTS[name]


@pytest.mark.parametrize("indication", ["", "Syncope", "AF", "Pacemaker check"])
def test_five_sentences_name_all_that_is_urgent_among_many_findings(indication):
    state = reviewed(every_family(), indication, (1700, "dizzy")).state
    draft = draft_conclusion(state)
    assert len(re.findall(r"\.(?: |$)", draft)) == 5
    for gravest, *_ in filter(None, events_of(state).values()):
        if gravest.is_urgent:
            assert in_sentence(event_title(gravest, brief=True)).lower() in draft.lower()


@pytest.mark.parametrize(
    ("indication", "question"),
    [
        ("Follow-up after ablation", Question.AF),
        ("After VT ablation", Question.VENTRICULAR),
        ("Supraventricular tachycardia?", Question.PALPITATIONS),
        ("Syncope; known AF", Question.SYNCOPE),
        ("心房細動の疑い", Question.AF),
        ("Safety of the staff, after a year", None),
    ],
)
def test_the_question_is_the_first_that_the_indication_names(indication, question):
    assert question_of(indication) is question


def test_what_is_under_way_or_has_just_ended_is_a_symptoms_event():
    def event(name):
        found = review_figures(HOLTERS[name].state)["symptoms"][0]["event"]
        return found and (found["kind"], round(found["end_s"] - found["start_s"], 1))

    assert event("sick sinus") == ("pause", 3.2)
    assert event("2:1 block with a near-faint") == ("av_block", pytest.approx(240, abs=2))
    assert event("normal, with palpitations") is None
    captions = [moment.caption for moment in moments(HOLTERS["sick sinus"].state)]
    assert "Symptom “syncope”: 1.3 s after sinus pause (3.2 s)" in " ".join(captions)


def test_an_untouched_draft_follows_the_figures_and_edited_text_gets_a_warning():
    for text in (None, "Normal. No AF was found."):
        review = sinus().review()
        review.sign(text or draft_conclusion(review.state), "AB")
        review.accept(0, 10)
        assert revised_conclusion(review.state).warning == ""
        review.relabel(0, 282, "af")
        revised = revised_conclusion(review.state)
        assert revised.text == (text or draft_conclusion(review.state))
        assert ("AF burden 0.0% → 46.8%" in revised.warning) == bool(text)


def test_nothing_is_at_night_only_in_a_recording_without_daytime():
    review = reviewed(sinus().wenckebach(6).sinus(), start_time=time(2))
    assert draft_conclusion(review.state).startswith(
        "Possible Mobitz I AV block with 6 dropped beats. "
    )


def test_a_lasting_block_keeps_its_length_and_rate_beside_a_graver_kind():
    script = sinus(20).mobitz_2().sinus().without_p_waves([1.25] * 240, "af_regular").sinus()
    draft = draft_conclusion(script.review().state)
    assert "; also possible AV block for 5 min" in draft
    assert "48 bpm" in draft.split(". ")[0]


def test_an_unclear_rhythm_loses_the_part_that_a_reader_relabels():
    review = Review(HOLTERS["no P waves"].state.analysis)
    (whole,) = review.findings()
    review.relabel(whole.start_s - 5, whole.end_s - 40, "ectopy")
    assert [each.duration_s for each in review.findings()] == [pytest.approx(40)]
    review.relabel(*whole.span, "sinus")
    assert review.findings() == []


def test_the_last_beats_of_af_are_no_svt():
    script = sinus().af(100).without_p_waves([0.3] * 3, letter="S").pause(1.2).sinus()
    assert (
        review_figures(script.review().state)["summary"]["arrhythmias"]["supraventricular_run"] == 0
    )


def test_a_review_whose_items_are_decided_is_not_said_to_be_unreviewed():
    review = sinus().pause(4).sinus().review()
    review.confirm(review.findings()[0])
    assert reader_rows(review.state)[0].value.startswith("1 of 1 item on the worklist")
