"""A table gives the same rows however it was saved, or an error that names the cause."""

import io
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.api import NotUnderstood
from daq.api.tables import MAX_LINE_BYTES, LineReader, Table, parse_number, parse_whole

COLUMNS = {"town": ["obec", "town"], "lat": ["šířka", "lat"], "note": ["note"]}
CLEAN = "Obec;Šířka\nŽďár;49,56\nŁódź;51,76\n"
ROWS = [{"town": "Žďár", "lat": "49,56"}, {"town": "Łódź", "lat": "51,76"}]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


class Rejected(list):
    def __call__(self, reason, line):
        self.append((line, reason))


def table(data, reject=None):
    reject = Rejected() if reject is None else reject
    return Table(io.BytesIO(data), COLUMNS, required=["town", "lat"], reject=reject)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1250"),
        CLEAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").rstrip().encode(),
        f'sep=;\n"Adresy; 2025\n\n{CLEAN};;\n \n'.encode(),
        CLEAN.replace("Obec;Šířka", " OBEC ; sirka;").encode(),
        CLEAN.replace("Šířka", "Šířka;").replace("56", "56;unnamed").encode(),
        CLEAN.replace("Łódź", "Obec;Šířka\nŁódź").encode(),
        'lat,id,town\n"49,56",1, "Žďár"\n"51,76",2,Łódź\n'.encode(),
    ],
)
def test_every_way_of_saving_gives_the_same_rows(saved):
    rejected = Rejected()
    assert [row for _, row in table(saved, rejected)] == ROWS
    assert not rejected


def test_a_guessed_code_page_is_owned_up_to():
    assert table(CLEAN.encode("cp1250")).code_page_used
    assert not table(CLEAN.encode()).code_page_used


def test_bad_rows_are_rejected_by_line_and_take_no_others_with_them():
    rejected = Rejected()
    lines = ["town,lat", "", "A,49,56", '"B,1', "C,2", '"D",3', '"E\nF",4', "x" * 20_000, "G"]
    rows = [(n, row["town"]) for n, row in table("\n".join(lines).encode(), rejected)]
    assert rows == [(5, "C"), (6, "D"), (7, "E\nF"), (10, "G")]
    assert sorted(rejected) == [
        (3, "more fields than the header has columns"),
        (4, "quotation mark that is not closed"),
        (9, "line longer than 16384 bytes"),
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"Title\ntown;lon\n", "no column called 'šířka' or 'lat' in line 2"),
        (b"", "no column called 'obec' or 'town'"),
        (b"town;lat;LAT\n", "two columns are called 'lat'"),
        (b"PK\x03\x04....", "Excel workbook"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(data, cause):
    with pytest.raises(NotUnderstood, match=cause):
        table(data)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("-67,94", -67.94),
        (" −67.94 ", -67.94),
        ("1,5E+3", 1500),
        ("1\xa0234,5", 1234.5),
        ("1.234,5", 1234.5),
        ("3,500,000", 3_500_000),
        ("", None),
        ("NA", None),
        ("NaN", None),
        ("-", None),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["inf", "1e999", "1_0", "#VALUE!", "(5)", "5-", "1,2,3", "1 2"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_a_whole_number_is_never_guessed():
    assert [parse_whole(t) for t in ("12", "12.0", "-3", "1 300", "1,3E+1")] == [
        12,
        12,
        -3,
        1300,
        13,
    ]
    for text, cause in [("3,000", "thousands"), ("1.76809E+10", "rounded"), ("1.5", "whole")]:
        with pytest.raises(ValueError, match=cause):
            parse_whole(text)


@given(
    st.lists(st.sampled_from(["a;b", "\r", "\n", "ž", "\u0a00\u0d00", "😀", "x" * MAX_LINE_BYTES])),
    st.sampled_from(ENCODINGS),
    st.lists(st.integers(0, 80) | st.integers(0, 200_000)),
)
def test_any_split_and_any_restart_give_the_same_lines(parts, encoding, cuts):
    text = "a first line of text\n" + "".join(parts)
    numbered = list(enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1))
    too_long = [n for n, line in numbered if len(line.encode()) > MAX_LINE_BYTES]
    data = text.encode(encoding)
    rejected = Rejected()
    lines = []
    reader = LineReader(rejected)
    for cut in [*sorted(cuts), len(data)]:
        reader = LineReader(rejected, replace(reader.cursor))
        piece = data[reader.cursor.offset : cut]
        lines += reader.feed(piece[:3]) + reader.feed(piece[3:])
    lines += reader.finish()
    assert lines == [(n, line) for n, line in numbered if line and n not in too_long]
    assert [n for n, _ in rejected] == too_long


@given(st.binary() | st.text('";,\n\r\0a1.e-').map(str.encode))
def test_no_bytes_raise_a_foreign_error(data):
    for _, row in table(b"town;lat\n" + data):
        for parse in (parse_number, parse_whole):
            with suppress(ValueError):
                assert isinstance(parse(row["lat"]), int | float | None)
