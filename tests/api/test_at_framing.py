"""Replies come out whole and unmixed, from a port's bytes or from a transcript."""

import io
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.api.at import AtFramer, Reply, Row, read_transcript, scan_cells, transcribe

TRAFFIC = b'AT+CSQ\r\r\n+CEREG: 1,"00A1"\r\n\r\n+CSQ: 20,99\r\nRING\r\n\r\nOK\r\n'


def frame(command, *pieces):
    aside = []
    rejected = []
    framer = AtFramer(rejected.append, aside.append)
    framer.expect(command)
    replies = [framer.feed(piece) for piece in pieces]
    return [reply for reply in replies if reply], aside, rejected


def transcript(text):
    rejected = []
    raw = text if isinstance(text, bytes) else text.encode()
    return list(read_transcript(io.BytesIO(raw), rejected.append)), rejected


@given(st.lists(st.integers(0, len(TRAFFIC))))
def test_echo_and_notices_are_left_out_however_the_bytes_are_split(cuts):
    pieces = [TRAFFIC[start:end] for start, end in pairwise([0, *sorted(cuts), None])]
    replies, aside, _ = frame("AT+CSQ", *pieces)
    assert replies == [Reply("AT+CSQ", ("+CSQ: 20,99",), "OK")]
    assert aside == ['+CEREG: 1,"00A1"', "RING"]


def test_the_answer_to_another_command_is_not_taken():
    replies, _, _ = frame("AT+CGMM", b"AT+CGMI\r\r\nAcme\r\nOK\r\nAT+CGMM\r\r\nM1\r\nOK\r\n")
    assert [reply.lines for reply in replies] == [("M1",)]


@pytest.mark.parametrize("code", ["ERROR", "+CME ERROR: 10", "+CMS ERROR: SIM busy"])
def test_an_error_ends_a_reply(code):
    [reply], _, _ = frame("AT+CPIN?", f"\r\n{code}\r\n".encode())
    assert (reply.ok, reply.result) == (False, code)


def test_an_endless_reply_is_given_up():
    replies, _, rejected = frame("ATI", *[b"x" * 1000 + b"\r\n"] * 300, b"OK\r\n")
    assert (replies, rejected) == ([], ["reply longer than 262144 bytes"])


@given(st.binary() | st.text('AT+QSCN:"LE,0123-\r\n[]OK').map(str.encode))
def test_no_bytes_raise(data):
    assert len(frame("AT", data)[0]) <= 1
    for reply in transcript(data)[0]:
        assert all(cell.role == "scan" for cell in scan_cells(reply, lambda reason: None))


def test_a_timed_transcript_reads_back():
    reply = Reply("AT+CSQ", ("+CSQ: 20,99",), "OK", 1772360102.5, 0.25)
    assert transcript(transcribe(reply)) == ([reply], [])


def test_a_recording_cut_in_a_number_is_not_believed():
    cut = transcribe(Reply("AT+CSQ", ("+CSQ: 20,99",), "OK", 1772360102.5)).split(b"0,99")[0]
    assert transcript(cut) == ([], ["reply cut short"])


def test_a_pasted_transcript_may_lack_commands_and_result_codes():
    replies, _ = transcript("+CSQ: 9,99\n> at+cops?\n+COPS: 0,2,“00101”,7\nAT+CGMM\nM1")
    assert [(reply.command, reply.lines) for reply in replies] == [
        ("", ("+CSQ: 9,99",)),
        ("at+cops?", ('+COPS: 0,2,"00101",7',)),
        ("AT+CGMM", ("M1",)),
    ]


def test_identifiers_are_masked_but_a_padded_cell_id_is_not():
    [reply], _ = transcript('001010123456789\n+ICCID: 8948020A12345678901F\n"0000000200351001"')
    assert reply.lines == ("X" * 15, "+ICCID: " + "X" * 20, '"0000000200351001"')


def test_fields():
    row = Row(',"a,b", 1,1,-,-32768,1E4,-935,oops')
    assert [row.text(1), row.text(2), row.plmn(3)] == ["", "a,b", "00101"]
    assert [row.integer(5), row.rsrp(6), row.integer(99)] == [None] * 3
    assert [row.hex(7), row.rsrp(8, per_unit=10), row.rsrp(8)] == [484, -93.5, None]
    with pytest.raises(ValueError, match="field 9"):
        row.integer(9)


def test_scan_rows():
    lines = (
        '+QSCAN: "LTE",1,01,66886,7,-101,-12,20,9,1A2B,3C,50,4'
        '+QSCAN: "NR5G",260,03,636672,800,-,-,-,1,123456789,-,217,78,30,0,1',
        '+QSCAN: "LTE",260,0?,1300,7,-101,-12,20,9',
    )
    rejected = []
    lte, nr = scan_cells(Reply("AT+QSCAN=3,1", lines), rejected.append)
    assert (lte.plmn, lte.band, lte.frequency_mhz, lte.bandwidth_mhz) == ("00101", 66, 2155, 10)
    assert (nr.band, nr.duplex, nr.frequency_mhz, nr.bandwidth_mhz) == (78, "tdd", 3550.08, 80)
    assert (nr.cell_id, nr.rsrp_dbm, nr.tac) == (0x123456789, None, None)
    assert rejected == ["scan row not understood"]
