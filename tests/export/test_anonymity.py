import json
from dataclasses import replace

import pytest
from pypdf import PdfReader
from support import ecg, run, write_wfdb

from afviewer import Review
from afviewer.export import FORMATS
from afviewer.export.anonymity import without_identities
from afviewer.records.patient import Patient

pytestmark = pytest.mark.usefixtures("fake_detector")


def test_a_folder_is_exported_under_neutral_names_and_nothing_else(saved, capsys):
    run(capsys, "analyze", write_wfdb(saved.with_name("Roe"), ecg(("sinus", 30))))
    out, formats = saved.with_name("out"), ",".join(FORMATS)
    assert (
        run(capsys, "export", saved.parent, "--anonymous", "--format", formats, "--out", out)[0]
        == 0
    )
    files = list(out.iterdir())
    assert len(files) == 2 * len(FORMATS)
    for path in files:
        content = path.read_bytes()
        if path.suffix == ".pdf":
            content = " ".join(page.extract_text() for page in PdfReader(path).pages).encode()
        for word in (b"Doe ", b"Doe.", b"Roe.", b"Ann <b>", b"private", b"dizzy", b"2020-05"):
            assert word not in path.name.encode() + content


def test_analyze_warns_that_its_file_names_remain(saved, capsys):
    errors = run(capsys, "analyze", saved.with_name("Doe.hea"), "--anonymous", "--export", "json")[
        2
    ]
    assert "still identify" in errors
    assert (
        json.loads(saved.with_name("Doe.afreview.json").read_text())["recording"]["start"] is None
    )


def test_the_patient_is_left_out_and_the_figures_and_signature_stay(saved):
    review = Review.load(saved)
    review.set_source(replace(review.state.analysis.source, patient=Patient("Doe", "17")))
    review.sign("Mrs Doe has AF", "CD")
    state = without_identities(review.state)
    assert (state.analysis.source.patient, state.episodes) == (Patient(), review.episodes())
    assert (state.signature.reviewer, state.signature.conclusion) == ("reviewer 2", "")
