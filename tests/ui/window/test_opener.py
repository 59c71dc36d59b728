"""What the window offers and tells when it opens a file."""

import pytest
from file_writers import MV, write_edf_part
from support import write_edf


@pytest.mark.parametrize(
    ("button", "duration_s", "title"),
    [("Join the 2 files", 50, "0 and 1 more file"), ("only this file", 20, "30  ·")],
)
def test_files_that_continue_each_other_are_joined_only_if_the_user_says_so(
    user, tmp_path, button, duration_s, title
):
    paths = [write_edf_part(tmp_path / f"{start_s}.edf", MV, start_s) for start_s in (0, 30)]
    before = user.window.workspace
    user.window.opener.open(paths[1])
    offer = user.dialog()
    assert user.window.workspace is before
    user.click_button(offer, button)
    user.until(lambda: user.window.workspace is not before and user.state.analysis.complete)
    assert user.state.duration_s == duration_s
    assert user.header.record.text().startswith(title)


def test_a_channel_that_is_left_out_is_named(user, tmp_path):
    user.open(write_edf(tmp_path / "a.edf", MV, leads=("ECG II", "Resp")))
    assert user.header.left_out.isVisible()
    assert user.header.left_out.text() == "Not used: Resp"
