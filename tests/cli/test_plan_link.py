import json
from argparse import ArgumentParser

import pytest
from pytest import approx

from daq.cli import plan_link
from daq.util.errors import UsageError

DROP = "--frequency-ghz 60.48 --distance-m 300"


@pytest.fixture
def plan(capsys):
    def run(options):
        parser = ArgumentParser()
        plan_link.add_arguments(parser)
        assert plan_link.run(parser.parse_args(options.split())) == 0
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in options else text

    return run


def test_the_defaults_give_the_published_margin_and_are_named(plan):
    result = plan(f"{DROP} --availability 99.999 --json")
    assert result["budget"]["margin_db"] == approx(21.8, abs=0.5)
    assert result["works"] and result["licence"] == {"within_limits": True, "eirp_limit_dbm": 55}
    assert {"antennas of 38 dBi", "a sensitivity of -63 dBm"} <= set(result["assumptions"])


def test_the_text_opens_with_the_verdict(plan):
    assert plan(DROP).startswith("300 m at 60.48 GHz works at 99.99%")
    text = plan(f"{DROP} --tree-m 40 --other-loss-db 10 --eirp-dbm 64")
    assert "does not work" in text and "64 dBm is over the licence-free limit of 55" in text


@pytest.mark.parametrize(("trench_m", "price"), [(20, 5291), (50, 7166), (100, 9930), (150, 12694)])
def test_fibre_follows_the_published_prices(plan, trench_m, price):
    cost = plan(f"{DROP} --trench-m {trench_m} --radio-price 500 --json")["cost"]
    (radio,) = cost["radio"]
    assert (cost["fibre"], radio["total"]) == (price, 5731 + 2 * 500)
    assert radio["cheaper"] == ("fibre" if trench_m == 20 else "radio")


def test_own_prices_and_a_lease_that_recurs(plan):
    prices = "--fibre-prices 0:1000,100:3000 --radio-price 100 --installation-price 300"
    cost = plan(f"{DROP} {prices} --lease-price 200 --years 10 --json")["cost"]
    assert (cost["fibre"], cost["radio"][0]["total"]) == (7000, 2500)
    assert cost["radio"][0]["break_even_trench_m"] == 75


def test_own_prices_beside_default_ones_keep_the_warning_of_the_currency(plan):
    assert "net PLN" in plan(f"{DROP} --fibre-prices 20:1200,150:3000")
    with pytest.raises(UsageError, match="below 0"):
        plan(f"{DROP} --fibre-prices 100:1000,200:5000 --trench-m 10")


@pytest.mark.parametrize(
    "wrong",
    ["--frequency-ghz 60480", "--availability 100", "--distance-m nan", "--fibre-prices 9:5,20:1"],
)
def test_a_wrong_number_is_refused(plan, wrong, capsys):
    with pytest.raises(SystemExit, match="2"):
        plan(f"{DROP} {wrong}")
    assert wrong.split()[0] in capsys.readouterr().err.splitlines()[-1]


def test_a_licensed_band_has_no_default_power(plan):
    with pytest.raises(UsageError, match="give --eirp-dbm"):
        plan("--frequency-ghz 11 --distance-m 5000 --gain-dbi 35")


@pytest.mark.parametrize(
    ("options", "said", "not_said"),
    [
        ("6.1 --width-mhz 80", "for portable devices, and is not on Poland's list", "DFS"),
        ("6.4", "for portable devices", "too narrow"),
        ("5.8 --width-mhz 100", "only 5470-5725 MHz and 57-71 GHz are advised", "portable"),
        ("5.6 --width-mhz 100", "DFS", "advised"),
        ("5.6 --width-mhz 5", "5 MHz is too narrow: internet access needs at least 50", "spare"),
        ("60.48 --width-mhz 49", "49 MHz is too narrow", "spare"),
        ("5.6 --width-mhz 50", "100 MHz is advised", "too narrow"),
        ("5.6", "width is not given", "too narrow"),
        ("60.48 --width-mhz 2160", "300 Mb/s down and 100 Mb/s up", "50 MHz"),
        ("60.48", "far enough from the public to keep the limits on exposure", "class E"),
        ("60.48 --eirp-dbm 40.1", "small-cell rules and their installation classes do not", "E10"),
        ("60.48 --eirp-dbm 40", "2.2 m or more above people", "exposure"),
        ("60.48 --eirp-dbm 33", "class E2", "2.2 m"),
        ("60.48 --gain-dbi 30", "only from an antenna of 30 dBi or more", "needs a licence"),
        ("60.48 --gain-dbi 22", "grants require a licensed band", "30 dBi"),
        ("11 --gain-dbi 35 --eirp-dbm 50", "exposure", "does not qualify"),
        ("11 --gain-dbi 35 --eirp-dbm 30", "fee is not in the cost", "exposure"),
    ],
)
def test_a_link_that_works_has_its_caveats_in_text_and_json(plan, options, said, not_said):
    options = f"--distance-m 50 --frequency-ghz {options}"
    caveats = plan(f"{options} --json")["caveats"]
    assert said in " ".join(caveats)
    assert not_said not in " ".join(caveats)
    text = plan(options)
    assert all(caveat in text for caveat in caveats)


def test_the_published_price_of_a_long_trench_is_said_to_be_low(plan):
    assert "719 PLN too low" in plan(DROP)
    assert "719" not in plan(f"{DROP} --trench-m 30 --radio-price 200")
    assert "719" not in plan(f"{DROP} --fibre-prices 20:1200,150:3000")
