"""Each family's traps: none may turn into a believable wrong number."""

import pytest

from daq.api import NotUnderstood
from tests.plugins.snmp import radios
from tests.plugins.snmp.radios import (
    EPMP,
    MIKROTIK,
    UBNT,
    last_poll,
    mac,
    mac_index,
    row,
    states,
    system,
)


@pytest.mark.parametrize(("role", "tx", "rx"), [(0, 300e6, 100e6), (1, 100e6, 300e6)])
def test_ltu_capacity_comes_with_the_assumption_about_its_direction(role, tx, rx):
    radio, link = last_poll(radios.ltu(role))
    assert (radio["family"], radio["firmware"]) == ("ltu", "v2.3")
    assert (link["tx_capacity_bps"], link["rx_capacity_bps"]) == (tx, rx)
    assert link["rx_signal_dbm"] == -57  # twice the power of -60 dBm
    assumed = [text.partition(":")[0] for text in link["assumptions"]]
    assert assumed == ["tx_capacity_bps, rx_capacity_bps", "rx_signal_dbm"]


def test_the_agents_age_never_stands_in_for_an_uptime_that_failed_to_come():
    whole = radios.ltu(0) | {"1.3.6.1.2.1.25.1.1.0": 90_000_000}
    assert last_poll(whole)[0]["uptime_s"] == 900_000
    assert "uptime_s" not in last_poll(whole, radios.ltu(0))[0]


def test_an_invalid_airfiber_chain_is_dropped_and_the_other_does_not_take_its_place():
    _, link = last_poll(radios.airfiber() | {f"{UBNT}.3.2.1.12.1": 2})
    assert (link["peer"], link["rx_signal_dbm"]) == (mac(1), -63)
    assert "rx_chains_dbm" not in link


@pytest.mark.parametrize("raw", [5800, 5_800_000])
def test_airfiber_frequency_may_be_in_mhz_or_khz(raw):
    assert last_poll(radios.airfiber() | {f"{UBNT}.3.1.1.5.1": raw})[0]["frequency_mhz"] == 5800


def test_a_link_that_is_down_carries_no_stale_figures():
    _, link = last_poll(radios.airfiber(), radios.airfiber() | {f"{UBNT}.3.2.1.26.1": 0})
    assert link == {"peer": mac(1), "up": False, "uptime_s": 5000, "interval_s": 10}


def test_a_link_of_unknown_state_is_not_called_down():
    state = (f"{UBNT}.3.2.1.26.1", f"{UBNT}.3.2.1.5.1")
    with pytest.raises(NotUnderstood, match="whether its link is up"):
        last_poll({oid: value for oid, value in radios.airfiber().items() if oid not in state})


def test_airmax_rates_may_be_in_bits_or_kilobits():
    radio, link = last_poll(radios.airmax(1))
    assert (link["tx_phy_rate_bps"], link["rx_phy_rate_bps"]) == (130e6, 117e6)
    assert (radio["rx_bytes"], radio["counter_bits"]) == (4_000_000_000, 32)


def test_an_airmax_count_that_lags_its_table_invents_no_peer():
    lagging = radios.airmax() | {f"{UBNT}.4.5.1.15.1": 1}
    assert states(last_poll(lagging)) == {"peer": True}
    assert states(last_poll(radios.airmax(1), lagging)) == {mac(1): False}
    assert states(last_poll(lagging, radios.airmax(1))) == {mac(1): True}


def test_af60_on_its_backup_radio_is_the_same_link_without_the_60_ghz_channel():
    radio, link = last_poll(radios.af60(1), radios.af60(1, path=b"backup"))
    assert (radio["active_path"], link["path"], link["up"]) == ("backup", "backup", True)
    assert "frequency_mhz" not in link


def test_the_two_af60_tables_are_never_merged():
    newer = row(f"{UBNT}.11.2.3.1", mac_index(1), {3: 5500, 5: -70})
    _, link = last_poll(radios.af60(1) | newer)
    assert (link["rx_signal_dbm"], link["path"], link["frequency_mhz"]) == (-70, "backup", 5500)
    assert "tx_capacity_bps" not in link
    assert "undocumented" in link["assumptions"][0]


def test_cnwave_counters_follow_the_peer_when_rows_are_renumbered():
    _, stays, gone = last_poll(radios.cnwave(1, 2), radios.cnwave(2))
    assert (stays["peer"], stays["interface"], stays["rx_bytes"]) == (mac(2), "terra2", 1002)
    assert (gone["peer"], gone["up"]) == (mac(1), False)


def test_a_cnwave_link_with_stale_figures_is_not_called_down():
    stale = radios.cnwave(2) | {f"{radios.IF}.8.11": 1}
    assert states(last_poll(radios.cnwave(1, 2), stale)) == {mac(2): True}


@pytest.mark.parametrize(("model", "mcs", "streams"), [(6, 6, 2), (37, 4, 2), (53264, None, None)])
def test_an_epmp_code_is_read_by_the_generation_of_the_hardware(model, mcs, streams):
    values = system(f"17713.21.9.{model}") | {f"{EPMP}.3.8.2.1.0": 1}
    values |= row(f"{EPMP}.1.2.30.1", 1, {1: mac(10).encode(), 8: 14})
    values |= row(f"{EPMP}.2.1.46.1", 5, {2: mac(10).upper().encode(), 3: 8, 4: 16})
    _, link = last_poll(values)
    assert (link.get("rx_mcs"), link.get("rx_streams")) == (mcs, streams)
    assert (link["extra"]["rx_mcs_code"], link["rx_bytes"], link["tx_bytes"]) == (14, 1000, 2000)


def test_an_epmp_subscriber():
    status = {2: 2, 3: -58, 6: 209, 7: 27, 12: b"1.25", 16: 3, 19: mac(1).encode()}
    values = system("17713.21") | row(f"{EPMP}.1.2", 0, status)
    values |= {f"{EPMP}.3.8.2.1.0": 2, f"{EPMP}.1.1.4.0": b"0001:02:03:04"}
    radio, link = last_poll(values)
    assert (radio["role"], radio["uptime_s"], radio["channel_width_mhz"]) == ("station", 93784, 40)
    assert [link[n] for n in ("tx_mcs", "tx_streams", "rx_mcs", "rx_streams")] == [9, 2, 7, 1]
    assert link["distance_m"] == 1250
    scanning = values | {f"{EPMP}.1.2.16.0": 1, f"{EPMP}.1.2.19.0": b""}
    assert states(last_poll(values, scanning)) == {mac(1): False}


def test_a_mikrotik_with_a_fallback_has_two_links():
    radio, main, backup = last_poll(radios.cube(True))
    assert (radio["active_path"], main["path"], backup["path"]) == ("main", "main", "backup")
    assert (backup["channel_width_mhz"], backup["snr_db"]) == (80, 35)
    assert backup["rx_chains_dbm"] == [-73, -75]

    radio, backup, main = last_poll(radios.cube(True), radios.cube(False))
    assert (radio["active_path"], backup["up"]) == ("backup", True)
    assert (main["peer"], main["path"], main["up"]) == (mac(1), "main", False)


def test_a_link_that_was_down_from_the_start_is_reported_and_then_takes_its_name():
    assert states(last_poll(radios.cube(False))) == {mac(2): True, "peer-1": False}
    assert states(last_poll(radios.cube(False), radios.cube(True))) == {mac(1): True, mac(2): True}


def test_a_mikrotik_bridge_lists_its_one_peer_once():
    peer = {2: 1, 3: radios.mac_bytes(1), 9: -55, 10: 12345}
    values = system("14988.1") | row(f"{MIKROTIK}.9.1", 7, peer)
    values |= row(f"{MIKROTIK}.8.1", 1, {2: 3, 4: 1, 5: radios.mac_bytes(1), 6: 60480})
    values |= row(radios.IF_X, 1, {6: 0, 10: 0}) | row(radios.IF_X, 7, {6: 50, 10: 60})
    _, link = last_poll(values)
    assert (link["distance_m"], link["frequency_mhz"], link["rx_bytes"]) == (123.45, 60480, 50)


@pytest.mark.parametrize(("odd", "counted"), [(0, 0), (2**31 - 1, 0), (b"n/a", 1)])
def test_an_impossible_signal_is_absent_and_costs_no_other_value(odd, counted):
    source = radios.source_for()
    values = radios.af60(1) | {f"{UBNT}.11.1.3.1.3.{mac_index(1)}.1": odd}
    _, link = radios.decoded(radios.recording(values), source)
    assert "rx_signal_dbm" not in link
    assert link["tx_capacity_bps"] == 900e6
    assert source.device.rejected.total() == counted


@pytest.mark.parametrize(
    ("name", "centre"),
    [
        (b"5680/20-Ceee/ac", 5710),
        (b"5680/20-eCee/ac/DP(23dBm)", 5690),
        (b"5680/20-eeeC/ac", 5650),
        (b"5680/20-eC/an", 5670),
        (b"5680/10-Ce/an", 5685),
        (b"5680/20/an", 5680),
    ],
)
def test_a_mikrotik_channel_is_given_by_its_centre(name, centre):
    station = row(f"{MIKROTIK}.1.1", 1, {4: -55, 6: radios.mac_bytes(1), 7: 5680, 8: name})
    radio, link = last_poll(system("14988.1") | station)
    assert radio["frequency_mhz"] == link["frequency_mhz"] == centre
    assert link["extra"]["control_frequency_mhz"] == 5680

    ap = row(f"{MIKROTIK}.3.1", 1, {7: 5680, 8: name})
    ap |= row(f"{MIKROTIK}.2.1", f"{mac_index(1)}.1", {3: -60})
    radio, link = last_poll(system("14988.1") | ap)
    assert radio["interfaces"][0]["frequency_mhz"] == link["frequency_mhz"] == centre


def test_a_control_channel_with_no_known_centre_says_so():
    cells = {4: -55, 6: radios.mac_bytes(1), 7: 5680, 8: b"5680/20-XXXX/ac"}
    _, link = last_poll(system("14988.1") | row(f"{MIKROTIK}.1.1", 1, cells))
    assert link["frequency_mhz"] == 5680
    assert link["assumptions"][0].startswith("frequency_mhz: the control channel")


@pytest.mark.parametrize(
    ("text", "bps"), [(b"14M", 14e6), (b"86.7", 86.7e6), (130, 130e6), (b"N/A", None), (b"0", None)]
)
def test_an_epmp_access_point_gives_its_downlink_rate(text, bps):
    values = system("17713.21.9.53520") | {f"{EPMP}.3.8.2.1.0": 1}
    _, link = last_poll(values | row(f"{EPMP}.1.2.30.1", 1, {1: mac(1).encode(), 28: text}))
    assert link.get("tx_phy_rate_bps") == bps


@pytest.mark.parametrize(
    ("model", "width_code", "code", "mbps"),
    [(6, 1, 1, 14.4), (6, 2, 15, 300), (37, 5, 39, 866.7), (53264, 5, 211, 1201)],
)
def test_an_epmp_subscribers_rate_is_that_of_the_802_11_tables(model, width_code, code, mbps):
    status = {2: width_code, 6: code, 7: code, 16: 3, 19: mac(1).encode()}
    values = system(f"17713.21.9.{model}") | row(f"{EPMP}.1.2", 0, status)
    _, link = last_poll(values | {f"{EPMP}.3.8.2.1.0": 2})
    assert (
        round(link["rx_phy_rate_bps"] / 1e6, 1) == round(link["tx_phy_rate_bps"] / 1e6, 1) == mbps
    )
    assert link["assumptions"][0].startswith("rx_phy_rate_bps, tx_phy_rate_bps: the highest")


@pytest.mark.parametrize(("mcs", "bps"), [(1, 385e6), (9, 2502.5e6), (13, 7700e6), (99, None)])
def test_a_cnwave_rate_follows_from_its_mcs(mcs, bps):
    _, link = last_poll(radios.cnwave(1) | {f"{radios.CNWAVE}.5.1": mcs})
    assert link.get("tx_phy_rate_bps") == bps


def test_ltu_and_airfiber_tell_how_long_they_have_been_connected():
    ltu = radios.ltu(0) | {f"{UBNT}.10.1.4.1.24.{mac_index(1)}": 77}
    airfiber = radios.airfiber() | {f"{UBNT}.3.2.1.44.1": 77}
    assert last_poll(ltu)[1]["connected_s"] == last_poll(airfiber)[1]["connected_s"] == 77


def port(index, name, status):
    cells = {2: name, 3: 6, 5: 100_000_000, 8: status}
    return row(radios.IF, index, cells) | row(radios.IF_X, index, {15: 100})


@pytest.mark.parametrize(
    ("values", "up", "bps"),
    [
        (radios.af60(1) | port(1, b"eth0", 1), True, 100e6),
        (radios.af60(1) | port(1, b"eth0", 2), False, None),
        (radios.airmax(1) | port(1, b"eth0", 2) | port(2, b"eth1", 1), True, 100e6),
        (radios.cnwave(1) | port(1, b"nic1", 2) | port(3, b"nic3", 1), True, 100e6),
        (radios.cube(True) | port(5, b"renamed", 2), False, None),
        (radios.cube(True) | port(5, b"ether1", 2) | port(6, b"sfp1", 1), None, None),
        (radios.ltu(0) | port(1, b"eth0", 2) | {f"{UBNT}.10.1.6.5.0": 1}, True, None),
        (radios.airfiber() | {f"{UBNT}.3.2.1.27.1": 0}, False, None),
        (
            system("17713.21") | port(3, b"LAN interface 1", 1) | {f"{EPMP}.1.4.12.0": 1000},
            True,
            1e9,
        ),
    ],
)
def test_the_data_port_is_down_only_if_no_port_can_carry_the_data(values, up, bps):
    radio = last_poll(values)[0]
    assert (radio.get("ethernet_up"), radio.get("ethernet_speed_bps")) == (up, bps)
