import pytest

from jointsense.core.errors import InputError
from jointsense.formats.sheet import read_sheet


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_sheet_as_excel_saves_it(tmp_path, separator, encoding):
    lines = [
        "Gait study||",
        "",
        " Subject |TRIAL|imu|",
        '01|walk\xa0|"José, 1; a"',
        "||",
        '="02"|run',
    ]
    text = "\r\n".join(lines).replace("|", separator)
    (tmp_path / "trials.csv").write_bytes(text.encode(encoding))
    sheet = read_sheet(tmp_path / "trials.csv")
    assert sheet.columns == ("subject", "trial", "imu")
    assert [(row.line, *row.cells.values()) for row in sheet.rows] == [
        (4, "01", "walk", "José, 1; a"),
        (6, "02", "run", ""),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"subject,trial\n01,walk,extra\n", "line 2: 'extra' is in column 3"),
        (b"subject,trial,Trial\n", "two columns are named 'trial'"),
        (b"subject\ttrial\n01,walk\n", "line 2: this row is not separated"),
        (b'subject,trial\n01,"walk\n02,run\n', "line 2: a quote is opened"),
        (b"PK\x03\x04\0\0", "Excel workbook"),
        (b"\xef\xbb\xbf\r\n", "empty"),
    ],
)
def test_bad_sheets(tmp_path, content, message):
    (tmp_path / "trials.tsv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "trials.tsv")
