"""A signature covers every field of an analysis, also one that is added later."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from datetime import datetime, time
from enum import Enum
from pathlib import Path

import numpy as np
import pytest
from marked_signals import with_values
from support import with_classes

from afviewer import Review
from afviewer.analysis import Analysis, PWaves, SpanName
from afviewer.analysis.pacing import PacingMarks
from afviewer.records.identity import Identity
from afviewer.records.patient import DicomStudy, Patient
from afviewer.records.reader_warnings import WarningCode, reader_warning

FORMAT_2 = Path(__file__).parents[1] / "review" / "storage" / "version-2.h5"


@dataclass(frozen=True)
class Waves:
    peaks_s: np.ndarray
    conducted: np.ndarray


@dataclass(frozen=True, eq=False)
class LaterAnalysis(Analysis):
    waves: Waves | None = None
    bursts_s: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    threshold: float = 0.5


@dataclass(frozen=True)
class LaterPatient(Patient):
    weight: str = ""


def extended(value, kind, **new):
    return kind(**{each.name: getattr(value, each.name) for each in fields(value)}, **new)


@pytest.fixture
def analysis():
    """A made-up analysis with something in each field that format 2 had."""
    made_up, span_s = with_classes("NNSNVN" * 5, 1.0, (10, 20, "af")), np.array([[1.0, 2.5]])
    source = replace(
        made_up.source,
        start=datetime(2020, 1, 2, 3, 4, 5),
        start_time=time(3, 4, 5),
        given_fs=250,
        marks=((3, "dizzy"),),
        reader_warnings=(reader_warning(WarningCode.CUT_SHORT, 40, 31.0),),
        patient=Patient("Müller"),
        identity=Identity("sampled", "stamp", {"II": ("a", "b")}),
    )
    spans = {
        SpanName.FAST_REGULAR: span_s,
        SpanName.BLOCKED: span_s + 2,
        SpanName.UNCLEAR: span_s + 4,
    }
    return replace(made_up, source=source, spans=spans)


@pytest.fixture
def with_p_waves(analysis):
    """A made-up analysis with something in every field."""
    delineation = with_values(epochs=1).delineation
    return replace(
        analysis,
        source=replace(
            analysis.source,
            study=DicomStudy("1.2"),
            further_parts=("b.edf",),
            clock_changes=((6.0, 3600.0),),
        ),
        p_waves=PWaves(np.array([0.84, 1.8412345, 2.9]), np.array([0, 1, 2], np.int8)),
        delineation=replace(
            delineation,
            st_uv=delineation.st_uv[:, :1],
            qrs_extremes_uv=delineation.qrs_extremes_uv[:, :1],
        ),
        rules_version=3,
        pacing=PacingMarks(np.array([0.95, 1.95]), np.array([2.0])),
        spans=analysis.spans
        | {
            SpanName.JUNCTIONAL: np.array([[21.0, 24.0]]),
            SpanName.CAPTURE_FAILURE: np.array([[25.0, 28.0]]),
        },
    )


def alterations(value, name=""):
    """Each field's dotted name, and a copy of the whole in which only that field differs."""
    if is_dataclass(value):
        for each in (each for each in fields(value) if each.init):
            for inner, other in alterations(getattr(value, each.name), f"{name}.{each.name}"):
                yield inner, replace(value, **{each.name: other})
    elif isinstance(value, tuple):
        for inner, other in alterations(value[0], name):
            yield inner, (other, *value[1:])
    elif isinstance(value, dict):
        for key in value:
            for inner, other in alterations(value[key], name):
                yield inner, value | {key: other}
    elif isinstance(value, Enum):
        yield name, next(other for other in type(value) if other is not value)
    elif isinstance(value, datetime | time):
        yield name, value.replace(microsecond=1)
    elif isinstance(value, str | Path):
        yield name, type(value)(f"{value}x")
    else:
        assert value is not None, f"give {name} a value in the fixture"
        yield name, np.nan_to_num(value) + 1


def test_only_the_whereabouts_of_the_recording_are_unsigned(with_p_waves):
    analysis = with_p_waves
    unsigned = [name for name, other in alterations(analysis) if other.digest == analysis.digest]
    assert unsigned == [".source.path", ".source.identity.stamp", ".source.further_parts"]


def test_the_digest_survives_a_save_and_a_load(analysis, with_p_waves, demo_analysis, tmp_path):
    none_found = replace(analysis, p_waves=PWaves(np.zeros(0), np.zeros(0, np.int8)))
    assert none_found.digest != analysis.digest
    cases = {"old": analysis, "new": with_p_waves, "none": none_found, "demo": demo_analysis}
    for name, each in cases.items():
        Review(each).save(tmp_path / name)
        assert Review.load(tmp_path / name).state.analysis.digest == each.digest


def test_the_digest_is_of_values_and_not_of_their_types(analysis):
    other = replace(
        analysis,
        analysed_s=int(analysis.analysed_s),
        p_af=analysis.p_af.astype(">f8"),
        p_af_b=-analysis.p_af_b.astype(np.float16),  # all NaN
        spans={name: np.asfortranarray(spans_s) for name, spans_s in analysis.spans.items()},
    )
    assert other.digest == analysis.digest


def test_the_digests_that_saved_signatures_hold_stay_the_same(analysis):
    """A field that is renamed, or given another default, would void those signatures."""
    assert (analysis.digest[:16], analysis.format_2_digest[:16]) == (
        "78b07d41e42971f6",
        "c5f5855558e142d1",
    )


@pytest.mark.parametrize("kind", ["digest", "format_2_digest"])
def test_a_new_field_is_covered_and_leaves_older_analyses_as_they_were(analysis, kind):
    def digest(patient=analysis.source.patient, **new):
        source = replace(analysis.source, patient=patient)
        return getattr(extended(replace(analysis, source=source), LaterAnalysis, **new), kind)

    one, none = np.ones(1), np.zeros(0)
    assert digest() == digest(LaterPatient("Müller")) == getattr(analysis, kind)
    digests = [
        digest(),
        digest(waves=Waves(none, none)),  # none found, as against not looked for
        digest(waves=Waves(one, one)),
        digest(waves=Waves(one, one - 1)),
        digest(bursts_s=np.ones((1, 2))),
        digest(threshold=0),
        digest(threshold=None),
        digest(LaterPatient("Müller", weight="70 kg")),
    ]
    assert len(set(digests)) == len(digests)


def test_a_value_that_cannot_be_covered_is_refused(analysis):
    with pytest.raises(TypeError, match="waves holds a set"):
        extended(analysis, LaterAnalysis, waves={1}).digest  # noqa: B018


def test_a_format_2_signature_outlasts_saves_but_not_a_new_field(tmp_path):
    review = Review.load(FORMAT_2)
    signature, old = review.signature, review.state.analysis
    review.save(tmp_path / "a")
    review = Review.load(tmp_path / "a")
    assert review.signature == signature is not None

    review.set_analysis(extended(old, LaterAnalysis, threshold=0.9))
    assert review.signature is None
    review.set_analysis(replace(old, p_af=old.p_af / 2))
    review.save(tmp_path / "a")
    assert Review.load(tmp_path / "a").state.as_last_signed().signature == signature


def test_signing_an_old_analysis_anew_covers_all_of_it():
    review = Review(old := Review.load(FORMAT_2).state.analysis)
    review.sign("AF", "CD")
    review.set_analysis(replace(old, p_af_a=old.p_af_a / 2))
    assert review.signature is None
