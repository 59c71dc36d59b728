"""The report can be in Japanese, and nothing else that is exported or stored depends on that."""

import re
from io import BytesIO

import pydicom
import pytest
from conduction_script import Script
from pypdf import PdfReader
from reportlab.lib.pagesizes import A4
from reportlab.platypus import SimpleDocTemplate
from support import pdf_pages, run

from afviewer import Review
from afviewer.export import FORMATS, export
from afviewer.export.options import ExportOptions
from afviewer.export.report.typesetting import text
from afviewer.language import speaking
from afviewer.presentation.conclusion import draft_conclusion, revised_conclusion
from afviewer.review.decisions import patient_entry


@pytest.fixture
def path(tmp_path):
    return Script().sinus().af().sinus().complete_block().sinus().save(tmp_path / "a")


def first_page(capsys, path, *options):
    run(capsys, "export", path, "--format", "pdf", "--out", path.with_name("a.pdf"), *options)
    return pdf_pages(path.with_name("a.pdf"))[0]


def test_the_draft_is_in_the_report_s_language(path, capsys):
    first = "".join(first_page(capsys, path, "--language", "ja").split())
    for words in (
        "ホルター心電図報告書",
        "完全房室ブロックの疑いが",
        "心房細動が1回（解析時間の",
        "未署名",
    ):
        assert words in first
    assert "Holter report" in first_page(capsys, path)


def test_a_signature_holds_in_either_language_and_its_conclusion_stays_as_written(path, capsys):
    review, english = Review.load(path), Review.load(path)
    with speaking("ja"):
        review.sign("発作性心房細動。", "山田")
    english.sign("発作性心房細動。", "山田")
    assert review.state.signed_version.figures == english.state.signed_version.figures
    review.save(path)
    for code, signed_by in (("en", "Signed by 山田"), ("ja", "山田")):
        first = first_page(capsys, path, "--language", code)
        assert ("発作性心房細動。" in first, signed_by in first) == (True, True)
        assert not re.search("DRAFT|未署名|other figures", first)


def test_an_untouched_draft_follows_the_figures_in_another_language(path):
    review = Review.load(path)
    with speaking("ja"):
        review.sign(draft_conclusion(review.state), "山田")
    review.relabel(0, 20, "af")
    assert revised_conclusion(review.state) == (draft_conclusion(review.state), "")


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"pdf", "dicom", "measurements"}))
def test_no_other_export_depends_on_the_language(path, name):
    written = []
    for code in ("en", "ja"):
        with speaking(code):
            target = path.with_name(f"out{FORMATS[name].suffix}")
            export(Review.load(path).state, path, name, target, ExportOptions(language=code))
        written.append(target.read_bytes())
    assert written[0] == written[1]


@pytest.mark.parametrize(
    ("name", "reading", "expected"),
    [
        ("山田 太郎", "ヤマダ タロウ", "=山田^太郎=ヤマダ^タロウ"),
        ("Yamada, Tarou", "ﾔﾏﾀﾞ ﾀﾛｳ", "Yamada^Tarou==ヤマダ^タロウ"),
    ],
)
def test_the_reading_of_a_name_goes_into_the_phonetic_group(path, name, reading, expected):
    review = Review.load(path)
    review.apply(patient_entry(review.state, {"name": name, "phonetic_name": reading}))
    export(review.state, path, "dicom", path.with_name("a.dcm"), ExportOptions(language="ja"))
    assert str(pydicom.dcmread(path.with_name("a.dcm")).PatientName) == expected


def test_lines_break_by_the_rules_of_japanese():
    words = "心房細動（最長5分54秒、平均100 bpm）を認め、「動悸」の際はWenckebach型のブロック。" * 3
    for width in range(70, 200, 7):
        file = BytesIO()
        margins = {"leftMargin": 20, "rightMargin": A4[0] - 32 - width}
        SimpleDocTemplate(file, **margins).build([text(words)])
        lines = [line.strip() for line in PdfReader(file).pages[0].extract_text().splitlines()]
        assert "".join(lines).replace(" ", "") == words.replace(" ", "")
        assert len(lines) <= 1.4 * 1000 / width + 1
        for line in lines:
            assert not re.search("^[、。）」ッ分秒]|^bpm|^[a-z]|[（「]$", line), lines
