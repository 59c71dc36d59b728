import pytest

from afviewer import AfviewerError
from afviewer.cohort.table import read_table


@pytest.mark.parametrize(
    "content",
    [
        "file,patient,outcome\na.hea,Zoë,yes\nsub/b.hea,2,0\n".encode(),
        "sep=;\r\nOutcome; Patient ;File;age\r\n"
        "TRUE;Zoë;a.hea;3\r\n;;;\r\nfalse;2;sub\\b.hea\r\n".encode("cp1252"),
        'file\tpatient\toutcome\n"a.hea"\tZoë\t1.0\nsub/b.hea\t2\tN'.encode("utf-16"),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, content):
    (table := tmp_path / "t.csv").write_bytes(content)
    rows, faults = read_table(table)
    assert faults == []
    assert [(r.path, r.patient, r.outcome) for r in rows] == [
        (tmp_path / "a.hea", "Zoë", True),
        (tmp_path / "sub/b.hea", "2", False),
    ]


def test_each_bad_row_is_named_by_its_line(tmp_path):
    (table := tmp_path / "t.csv").write_text(
        "file,patient,outcome,split\n\na,1,maybe,test\nb,#N/A,1,test\nc,3\nd,4,1,tset\ne,5,1,test\n"
    )
    rows, faults = read_table(table)
    assert [row.patient for row in rows] == ["5"]
    for fault, line, word in zip(
        faults, (3, 4, 5, 6), ("maybe", "patient", "outcome", "tset"), strict=True
    ):
        assert fault.startswith(f"{table}, line {line}: ")
        assert word in fault.split(": ")[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "needs the columns"),
        (b"file,patient\na,1\n", "needs the columns"),
        (b"file,patient,outcome\n", "no rows"),
        (b"file,patient,outcome,outcome\na,1,1,0\n", "two columns"),
        (b"PK\x03\x04\x14\x00\x06\x00", "as CSV"),
    ],
)
def test_what_is_no_table_says_why(tmp_path, content, cause):
    (table := tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(AfviewerError, match=cause):
        read_table(table)
