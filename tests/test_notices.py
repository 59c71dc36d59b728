"""The bundle is not built while something in it lacks its notice."""

import runpy
from pathlib import Path

import pypdfium2
import pytest

write_notices = runpy.run_path(Path(__file__).parents[1] / "packaging" / "notices.py")[
    "write_notices"
]


def test_a_packages_notice_has_the_licences_of_what_it_carries(tmp_path):
    write_notices([Path(pypdfium2.__file__)], tmp_path / "licences")
    notice = (tmp_path / "licences" / "pypdfium2.txt").read_text(encoding="utf-8")
    assert "PDFium Authors" in notice
    assert "FreeType" in notice


@pytest.mark.parametrize(
    ("name", "why"), [("libstrange.so.1", "No notice"), ("libreadline.so.8", "GPL")]
)
def test_a_library_that_cannot_be_shipped_fails_the_build(tmp_path, name, why):
    with pytest.raises(SystemExit, match=why):
        write_notices([tmp_path / name], tmp_path / "licences")
    assert not (tmp_path / "licences").exists()
