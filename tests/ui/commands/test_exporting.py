from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog
from support import pdf_pages


@pytest.fixture
def export(user, tmp_path, monkeypatch):
    def write(title, name, *ticks):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        user.export(title, *ticks)
        user.until(lambda: f"Exported {tmp_path / name}" in user.window.footer.remark.text())
        return tmp_path / name

    return write


def test_the_report_has_the_strip_that_was_picked_and_the_figures_that_are_shown(user, export):
    user.go("23:45")
    user.press("R", "T")
    figures = dict(user.listed_in_form())
    user.dialog().close()
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(export("PDF", "a.pdf")).pages).split()
    )
    assert "23:45:00 Picked by the reviewer" in text
    for title in ("Beats", "Lowest rate", "Highest rate", "Longest RR", "AF burden", "PVCs"):
        assert figures[title] in text


def test_the_options_apply(user, export):
    user.press("Home", "Return")
    assert len(export("Segments", "a.csv", "reviewed_only").read_text().splitlines()) == 2


def test_the_strip_is_exported_as_it_is_shown_or_without_its_comments(user, export):
    assert QImage(str(export("PNG", "a.png"))).size() == user.strip.size()
    user.press("F")
    user.fill("ask <Doe>")
    assert "ask <Doe>" in "".join(ElementTree.parse(export("SVG", "a.svg")).getroot().itertext())
    drawing = export("SVG", "b.svg", "anonymous").read_text()
    assert ("Doe" in drawing, "<image" in drawing, "25 mm/s" in drawing) == (False, False, True)


def test_a_caption_is_printed_with_its_strip(user, export):
    user.go("23:45")
    user.press("Shift+R")
    user.fill("Before <b>exercise")
    assert "Before <b>exercise" in " ".join(pdf_pages(export("PDF", "a.pdf")))
