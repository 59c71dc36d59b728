from support import ecg, write_wfdb


def test_a_folder_is_listed_most_urgent_first_and_a_review_comes_back_to_it(new_user, tmp_path):
    for name, rhythm in (("a", "sinus"), ("b", "af"), ("c", "af_regular")):
        write_wfdb(tmp_path / name, ecg((rhythm, 60)))
    user = new_user()

    def rows():
        user.until(lambda: not user.window.folder.busy)
        table = user.window.folder.table
        return [
            [table.topLevelItem(i).text(column) for column in (0, 4, 6, 7, 8)] for i in range(3)
        ]

    user.window.opener.open(tmp_path)
    assert rows() == [
        ["c.hea", "100.0%", "1 min 00 s", "", "new"],
        ["b.hea", "100.0%", "", "", "new"],
        ["a.hea", "0.0%", "", "", "new"],
    ]
    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    user.press("F")
    user.fill("please look")
    user.press("Ctrl+W")
    assert rows()[1] == ["a.hea", "0.0%", "", "⚑ 1", "in review"]

    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    user.press("Ctrl+I")
    user.fill("Doe, Jane", "17")
    user.press("Ctrl+H")
    user.fill("", "Tech")
    user.press("Ctrl+W")
    (number,) = (i for i, row in enumerate(rows()) if row[-1] == "pre-read")
    row = user.window.folder.table.topLevelItem(number)
    assert (row.text(1), row.text(2)) == ("Doe, Jane", "17")
