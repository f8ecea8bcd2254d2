"""`daq check --connect` and `daq status` promise no more than they saw."""

from tests.harness import Station
from tests.plugins.probe.relay import reflector
from tests.support import daq_here, free_port, program


def check_connect(station):
    return daq_here("check", "--connect", "-c", station.config, check=False)


def test_a_speed_test_with_no_server_is_not_called_ok(tmp_path):
    program("iperf3")
    speed = f"""
        [devices.speed]
        plugin = "probe"
        method = "iperf3"
        host = "127.0.0.1"
        port = {free_port()}
        daily_budget = "30 GB"
        """
    done = check_connect(Station(tmp_path, speed))
    assert done.returncode == 0
    assert "?     device speed: starts, but is untried" in done.stdout


def test_a_link_fails_on_a_device_of_the_wrong_sort(tmp_path):
    with reflector() as port:
        config = f"""
            links.right.probes = ["echo"]
            links.wrong.speed_tests = ["echo"]
            [devices.echo]
            plugin = "probe"
            method = "stamp"
            host = "127.0.0.1"
            port = {port}
            """
        done = check_connect(Station(tmp_path, config))
    assert done.returncode == 1
    assert [line for line in done.stdout.splitlines() if line.startswith("FAIL")] == [
        "FAIL  link wrong: speed_tests cannot use 'echo', which gives probe readings"
    ]


def test_a_data_dir_that_cannot_be_made_comes_with_advice(tmp_path):
    station = Station(tmp_path)
    (tmp_path / "file").touch()
    station.config.write_text('station = "roof-1"\ndata_dir = "file/daq"\n')
    done = check_connect(station)
    assert done.returncode == 1
    assert f"make {tmp_path}/file/daq, and give it to this user" in done.stdout


def test_status_says_that_a_broken_file_is_not_the_daemon_s_state(tmp_path):
    done = daq_here("status", "-c", Station(tmp_path, "[web").config, check=False)
    assert done.returncode == 2
    assert "not valid TOML" in done.stderr
    assert "keeps its old settings" in done.stderr
