from dataclasses import replace

import numpy as np
from sklearn.metrics import f1_score

from afviewer import Label, Review
from afviewer.assist.second_opinion import hints, second_opinion
from afviewer.evaluation.reference import NOT_AF, Rhythm, read_reference
from afviewer.findings import atrial
from afviewer.findings.worklist import worklist


def test_it_finds_the_af_of_a_subject_that_it_never_saw(studied):
    recording, analysis = studied("mitdb/201")
    reference = read_reference(recording.path.with_suffix(""), recording.duration_s)
    rhythms = reference.segment_rhythms(analysis.edges_s[:-1], analysis.edges_s[1:])
    scored = np.isin(rhythms, [Rhythm.AF, *NOT_AF])
    opinion = second_opinion(recording, analysis)
    assert f1_score(rhythms[scored] == Rhythm.AF, opinion.is_af[scored]) > 0.88


def test_a_wrong_call_either_way_is_listed_until_it_is_reviewed(studied):
    recording, analysis = studied("mitdb/202")
    planted = [
        (100, 200, Label.AF.code),
        (1400, 1450, Label.SINUS.code),
        (300, 400, Label.AF_REGULAR.code),
    ]
    analysis = replace(analysis, labels=analysis.labels.painted(planted))
    found = hints(second_opinion(recording, analysis), analysis)
    listed = {(hint.start_s, hint.end_s): hint.note for hint in found}
    assert (listed[100, 200], listed[1400, 1450]) == ("AF, disputed", "No AF, disputed")
    assert (300, 400) not in listed

    review = Review(analysis)
    review.relabel(100, 200, "sinus")
    done = {i.start_s: i.done for i in worklist(review.state, found) if i.kind == atrial.DISPUTED}
    assert (done[100], done[1400]) == (True, False)
