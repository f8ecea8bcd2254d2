"""Delay, its variation and loss, and that windows merge into what one long window would be."""

import json
import math
import random
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.methods import qos
from daq.methods.qos import merge_windows
from daq.readings.link_qos import LinkQos
from tests.processors.links.bench import Bench, row

EVERYTHING = {
    "radio": "radio",
    "probes": "ping",
    "speed_tests": "iperf",
    "declared": {"preset": "kpo-ferc", "rtt_ms": 30, "loss_percent": 1},
    "distance_m": 300,
    "eirp_dbm": 40,
    "antenna_gain_dbi": 38,
    "sensitivity_dbm": -63,
    "baseline_dbm": -48,
}


def probed(delays_ms, interval_s=1, **qos):
    bench = Bench({"probes": "ping"}, **qos)
    for delay_ms in delays_ms:
        bench.probe(delay_ms, interval_s=interval_s)
        bench.wait(interval_s)
    return bench.stop().total()


def stormy(seconds, probes_per_s, **qos):
    bench, chance = Bench(EVERYTHING, **qos), random.Random(4)
    for second in range(seconds):
        link = row(
            rx_signal_dbm=chance.randint(-66, -48),
            remote_rx_signal_dbm=chance.randint(-66, -48),
            snr_db=chance.randint(5, 25),
            remote_snr_db=chance.randint(5, 25),
            rx_capacity_bps=chance.randint(200_000, 1_800_000) * 1000,
            tx_capacity_bps=chance.randint(200_000, 1_800_000) * 1000,
            rx_bytes=second * 12_000_000 + chance.randrange(8_000_000),
            tx_bytes=second * 3_000_000 + chance.randrange(2_000_000),
        )
        bench.poll(link, frequency_mhz=60480, uptime_s=1000 + second)
        for n in range(probes_per_s):
            rtt_ms = None if chance.random() < 0.05 else round(chance.lognormvariate(2, 0.8), 3)
            bench.probe(rtt_ms, interval_s=1 / probes_per_s, age_s=-n / probes_per_s)
        bench.wait(1)
    bench.wait(10)
    return bench


def test_the_worked_case_of_delay_variation():
    window = probed([20, 25, 21, 30])
    assert window["rtt_ipdv_abs_ms"] == {"min": 4, "mean": 6, "max": 9, "weight": 3}
    assert window["rtt_pdv_mean_ms"] == (0 + 5 + 1 + 10) / 4
    assert window["rtt_interarrival_jitter_ms"]["max"] == approx(1.0715, abs=0.001)


def test_ipdv_skips_a_loss_and_jitter_follows_the_order_of_arrival():
    assert probed([20, None, 50, 51])["rtt_ipdv_abs_ms"]["max"] == 1
    # Sent 100 ms apart, they arrive as 10, 10, 10, 330: the estimate moves once, by 320/16.
    jitter = probed([10, 330, 10, 10, None, None], 0.1)["rtt_interarrival_jitter_ms"]
    assert (jitter["max"], jitter["weight"]) == (20, 3)


def test_no_replies_give_no_delay():
    window = probed([None] * 5)
    assert window["loss_percent"] == 100
    assert not [name for name in window if name.startswith("rtt")]


def test_duplicates_and_reordering_are_counted():
    bench = Bench({"probes": "ping"})
    for duplicates, reordered in ((2, False), (0, True), (1, False)):
        bench.probe(5, duplicates=duplicates, reordered=reordered)
        bench.wait(1)
    total = bench.stop().total()
    assert [total[f"probes_{n}"] for n in ("sent", "duplicated", "reordered")] == [3, 3, 1]


@given(st.lists(st.floats(0.1, 60_000), min_size=1, max_size=120))
def test_merged_percentiles_are_within_one_percent(delays):
    total = probed(delays, window=10)
    for percent, needed in ((50, 1), (95, 20), (99, 100)):
        true = sorted(delays)[math.ceil(len(delays) * percent / 100) - 1]
        expected = approx(true, abs=0.01 * true + 0.0005) if len(delays) >= needed else None
        assert total.get(f"rtt_p{percent}_ms") == expected


@pytest.mark.parametrize("path_ms", [0.2, 5, 120])
@pytest.mark.parametrize("variation_ms", [0.4, 3, 80])
def test_delay_variation_is_within_five_percent_or_absent(path_ms, variation_ms):
    chance = random.Random(5)
    delays = [round(path_ms + chance.uniform(0, variation_ms), 3) for _ in range(120)]
    bench = Bench({"probes": "ping"})
    for delay_ms in delays:
        bench.probes(1, delay_ms)
    first, _ = bench.stop().windows()
    assert first["rtt_pdv_p95_ms"] == approx(sorted(delays[:60])[56] - min(delays[:60]), abs=1e-6)
    merged = bench.total().get("rtt_pdv_p95_ms")
    if variation_ms > path_ms / 2 or merged is not None:
        assert merged == approx(sorted(delays)[113] - min(delays), rel=0.05)


def test_short_windows_merge_into_the_long_one():
    (whole,), parts = stormy(600, 2, window=600).windows(), stormy(600, 2, window=2).windows()
    merged = merge_windows(parts[:300])
    assert merged.keys() == whole.keys() - {"start"} and "rtt_p999_ms" in merged
    for name, value in merged.items():
        error = 0.05 if name.startswith("rtt_pdv_p") else 0.001  # exact only before a merge
        rounded = name.endswith(("_ms", "_db", "_dbm", "_bps"))
        assert value == (approx(whole[name], rel=error) if rounded else whole[name]), name


def test_every_field_is_merged_or_worked_out_afresh():
    derived = {name for name in LinkQos.model_fields if name not in qos.MERGE_RULES}
    assert derived <= stormy(120, 10).total().keys()
    assert merge_windows([]) == {}


@pytest.mark.parametrize(("probes_per_s", "limit"), [(1, 950), (20, 1150)])
def test_a_year_of_stormy_windows_fits_the_store(probes_per_s, limit):
    readings = [r for r in stormy(60, probes_per_s).readings if r["kind"] == "link_qos"]
    assert len(zlib.compress(json.dumps(readings[0], separators=(",", ":")).encode())) < limit
