import pytest
from support import disk_full_after, made_up_analysis

from afviewer import AfviewerError, Review
from afviewer.export import FORMATS, export
from afviewer.export.options import ExportOptions


@pytest.mark.parametrize(
    "name", sorted(FORMATS.keys() - {"pdf", "dicom", "p_waves", "measurements"})
)
def test_an_export_that_does_not_fit_fails_and_leaves_nothing(tmp_path, name):
    state, path = Review(made_up_analysis((100, 200, "af"))).state, tmp_path / "out"
    export(state, tmp_path, name, path, ExportOptions())
    size = path.stat().st_size
    path.unlink()
    for room in (size // 2, size - 2):
        with disk_full_after(room), pytest.raises(AfviewerError, match="cannot be written"):
            export(state, tmp_path, name, path, ExportOptions())
        assert list(tmp_path.iterdir()) == []
