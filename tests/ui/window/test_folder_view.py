from file_writers import write_edf_part
from support import ecg, write_wfdb

from afviewer.ui.workspace.view_bar import ViewBar


def rows(user, *titles):
    """The cells of the rows that are shown, in the columns with these titles."""
    user.until(lambda: not user.window.folder.busy)
    table = user.window.folder.table
    heads = [table.headerItem().text(column) for column in range(table.columnCount())]
    shown = (table.topLevelItem(i) for i in range(table.topLevelItemCount()))
    return [[row.text(heads.index(t)) for t in titles] for row in shown if not row.isHidden()]


def test_a_folder_is_listed_most_urgent_first_and_a_review_comes_back_to_it(new_user, tmp_path):
    for name, rhythm in (("a", "sinus"), ("b", "af"), ("c", "af_regular")):
        write_wfdb(tmp_path / name, ecg((rhythm, 60)))
    user = new_user()
    user.window.opener.open(tmp_path)
    assert rows(user, "Recording", "Length", "AF", "Review") == [
        ["c.hea", "1 min 00 s", "100.0%, regular RR", "new"],
        ["b.hea", "1 min 00 s", "100.0%", "new"],
        ["a.hea", "1 min 00 s", "0.0%", "new"],
    ]
    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    user.press("F")
    user.fill("please look")
    user.press("Ctrl+W")
    assert rows(user, "Recording", "Review")[1] == ["a.hea", "in review, ⚑ 1"]
    assert not any(bar.isVisible() for bar in user.window.findChildren(ViewBar))

    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    user.press("Ctrl+I")
    user.fill("Doe, Jane", "17")
    user.press("Ctrl+H")
    user.fill("", "Tech")
    user.press("Ctrl+W")
    assert ["Doe, Jane", "17", "pre-read"] in rows(user, "Patient", "ID", "Review")

    user.window.folder.search.setText("17 JANE")
    assert rows(user, "Patient") == [["Doe, Jane"]]


def test_a_split_holter_has_one_row_and_opens_whole(new_user, tmp_path):
    for number in range(3):
        write_edf_part(tmp_path / f"part{number}.edf", ecg(("sinus", 40)), 40 * number)
    user = new_user()
    user.window.opener.open(tmp_path)
    assert rows(user, "Recording", "Length") == [["part0.edf and 2 more files", "2 min 00 s"]]
    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    assert user.state.duration_s == 120
