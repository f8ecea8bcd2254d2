"""A user adds a radio without Python."""

import re

import pytest

from daq.api import UsageError
from tests.plugins.snmp.radios import (
    af60,
    last_poll,
    mac,
    mac_index,
    recording,
    row,
    source_for,
    system,
)
from tests.support import ROOT, decode

README = (ROOT / "plugins/daq_snmp/README.md").read_text()
PROFILE = re.search(r"```ini\n(.*?)```", README, re.DOTALL)[1]
ACME = system("32473.1") | {"1.3.6.1.4.1.32473.1.1.0": 5_500_000}
ACME |= row("1.3.6.1.4.1.32473.1.2.1", mac_index(1), {2: -615, 3: 40, 4: 99, 5: 10, 6: 20})


def test_the_readmes_profile_works_from_a_folder_saved_by_notepad(tmp_path):
    (tmp_path / "acme.toml").write_text(PROFILE, "utf-16", newline="\r\n")
    (tmp_path / "walk").write_bytes(recording(ACME))
    radio, link = (r["data"] for r in decode("snmp", tmp_path / "walk", profiles=tmp_path))
    assert (radio["family"], radio["frequency_mhz"]) == ("acme", 5500)
    assert (link["peer"], link["rx_signal_dbm"], link["rx_bytes"]) == (mac(1), -61.5, 10)
    assert link["extra"] == {"temperature_c": 40}
    assert "snr_db" not in link


def test_a_package_adds_a_profile_and_a_broken_one_stops_nothing(tmp_path):
    (tmp_path / "acme.toml").write_text(PROFILE)
    offered = {"broken": tmp_path / "none.toml", "acme": tmp_path / "acme.toml"}
    assert last_poll(ACME, extensions=offered)[0]["family"] == "acme"
    assert last_poll(af60(1), extensions=offered)[0]["family"] == "af60"


def test_the_family_can_be_set():
    unknown = {oid: value for oid, value in af60(1).items() if value != b"v2.6"}
    assert last_poll(unknown, family="af60")[1]["rx_signal_dbm"] == -51


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("rx_signal_dbm", "rx_signal", "links.0.fields.rx_signal: .* mean 'rx_signal_dbm'"),
        ("scale = 0.1", "scal = 0.1", "links.0.fields.rx_signal_dbm.scal: .* mean 'scale'"),
        ("{ column = 3 }", "3", "links.0.extra.temperature_c: give an OID in quotes"),
        ("{ column = 3 }", '"heat"', r"links.0.extra.temperature_c: .*\[define\]"),
        ("{ column = 3 }", "{ column = 3, value = 1 }", "links.0.extra.temperature_c: .*one of"),
        ("{ column = 3 }", '{ column = 3, pattern = "(" }', "links.*pattern: not a regular"),
        ('oid = "1.3.6.1.4.1.32473.1.1.0"', "column = 1", "radio.fields.frequency_mhz: .*a table"),
        ("1.3.6.1.4.1.32473.1.2.1", "ACME::peers", "links.0.table: write the OID in numbers"),
        ("column = 2,", "chains = [{ column = 2 }],", "links.*: put steps .* on each"),
        ("key = 2", "", "links.0: give both table and key"),
        ('"acme"', "acme", "not valid TOML"),
    ],
)
def test_a_wrong_profile_gives_the_file_the_key_and_what_to_do(tmp_path, right, wrong, message):
    path = tmp_path / "acme.toml"
    path.write_text(PROFILE.replace(right, wrong))
    with pytest.raises(UsageError, match=f"{re.escape(str(path))}: {message}"):
        source_for(profiles=[path])


A = "1.3.6.1.4.1.32473.1.8.0"
B = "1.3.6.1.4.1.32473.1.9.0"


def one_link(folder, fields):
    """The settings for a radio with one link, which has these fields."""
    path = folder / "acme.toml"
    path.write_text(f"{PROFILE.partition('[[links]]')[0]}[[links]]\n[links.fields]\n{fields}")
    return {"profiles": [path]}


@pytest.mark.parametrize(("code", "up"), [(1, True), (2, False), (0, False)])
def test_up_reads_a_truth_value(tmp_path, code, up):
    _, link = last_poll(ACME | {A: code}, **one_link(tmp_path, f'up = "{A}"'))
    assert link["up"] is up


@pytest.mark.parametrize(
    ("up", "message"),
    [
        (f'{{ oid = "{A}", map = {{ 1 = true }} }}', "it can never be false"),
        (f'{{ oid = "{A}", map = {{ 2 = false }} }}', "it can never be true"),
        (f'{{ oid = "{A}", map = {{ 1 = true, 2 = "down" }} }}', "'down' is neither"),
        (f'{{ oid = "{A}", min = 1, max = 1 }}', "it can never be false"),
        (f'{{ oid = "{A}", scale = 10 }}', "10 is neither"),
        (f'{{ value = true, when = "{A}" }}', "it can never be false"),
    ],
)
def test_an_up_that_would_hide_an_outage_is_refused_on_loading(tmp_path, up, message):
    with pytest.raises(UsageError, match=f"links.0.fields.up: {message}"):
        source_for(**one_link(tmp_path, f"up = {up}"))


@pytest.mark.parametrize("constant", ["", 'peer = { value = "far" }', "up = { value = true }"])
def test_a_link_with_no_values_is_not_up(tmp_path, constant):
    settings = one_link(tmp_path, f'rx_signal_dbm = "{A}"\n{constant}')
    [radio] = last_poll(ACME, **settings)
    assert "peers" not in radio
    assert last_poll(ACME | {A: -60}, **settings)[1]["up"]


def test_values_can_be_added_and_subtracted_if_all_are_there(tmp_path):
    fields = f"""
        tx_phy_rate_bps = {{ sum = ["{A}", "{B}"], scale = 1e6 }}
        snr_db = {{ sum = ["{A}", {{ oid = "{B}", scale = -1 }}] }}
        distance_m = "{A}"
        """
    settings = one_link(tmp_path, fields)
    _, link = last_poll(ACME | {A: 200, B: 180}, **settings)
    assert (link["tx_phy_rate_bps"], link["snr_db"]) == (380e6, 20)
    assert "tx_phy_rate_bps" not in last_poll(ACME | {A: 200}, **settings)[1]
