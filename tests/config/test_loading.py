"""Configurations as people write and save them."""

import re

import pytest

from daq.config.loading import load
from daq.config.station import Config
from tests.support import ROOT, daq_here

GPS = 'station = "a"\n[devices.gps]\nplugin = "gps"\nport = "/dev/null"\n'


def test_the_example_loads_as_it_is_and_with_every_setting_in_force(tmp_path):
    example = ROOT / "config.example.toml"
    daq_here("check", "-c", example)
    full = tmp_path / "full.toml"
    full.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", example.read_text()))
    text = re.sub(r"(?m)^\w+_file = .*", "", full.read_text())  # those files are not here
    full.write_text(text)
    daq_here("check", "-c", full)
    assert all(re.search(rf"(?m)^\[*{key}\b", text) for key in Config.model_fields)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_from_notepad_loads(tmp_path, encoding):
    path = tmp_path / "daq.toml"
    path.write_bytes(f"{GPS}# dach, północ\n".replace("\n", "\r\n").encode(encoding))
    assert load(Config, path).devices["gps"].plugin_table == {"port": "/dev/null"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "station: this setting is required"),
        ('staton = "a"', "staton: unknown setting; did you mean 'station'?"),
        ('station = "a/+"', "station: use 1 to 64 letters"),
        ('station = "a"\n[devices."x/#"]\nplugin = "gps"', "devices.x/#: use 1 to 64 letters"),
        ('station = "a"\n[devices.daq]\nplugin = "gps"', "this name is the daemon's"),
        ('station = "a"\n[devices.x]\nplugin = "gsp"', "devices.x: no source plugin 'gsp'"),
        ('station = "a"\n[devices.x]\nplugin = "gps"', "devices.x.port: this setting is required"),
        (GPS + "baud = 1", "devices.gps.baud: unknown setting; did you mean 'baudrate'?"),
        (GPS + '[mqtt]\nurl = "broker:1883"', "write it as mqtt://HOST:PORT"),
        (GPS + '[mqtt]\nurl = "mqtt://b"\nprefix = "#"', "mqtt.prefix: use letters"),
        (GPS + '[mqtt]\nurl = "mqtt://b"\nca_file = "x"', "write mqtts://"),
        (GPS + '[mqtt]\nurl = "mqtts://b"\nca_file = "x"', "mqtt.ca_file: cannot load"),
        (GPS + '[mqtt]\nurl = "mqtt://b"\npassword_file = "x"', "cannot read password_file"),
        ('station = "a"\nmqtt = "mqtt://b"', "mqtt: should be a table"),
        ('station = "a"\ncommit_interval = 0', "commit_interval: should be greater than"),
        ('station = "a"\n[position]\nlat = 52,2', "not valid TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ('station = "a"\n# \udcf3', "line 2 is not UTF-8"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_a_mistake_gives_the_file_the_key_and_what_to_do(tmp_path, text, message):
    path = tmp_path / "daq.toml"
    path.write_bytes(text.encode(errors="surrogateescape"))
    done = daq_here("check", "-c", path, check=False)
    assert done.returncode == 2
    assert done.stderr.startswith(f"daq: {path}: ")
    assert message in done.stderr


def test_variables_go_before_the_file(tmp_path, monkeypatch):
    path = tmp_path / "daq.toml"
    path.write_text(GPS.replace("devices.gps", "devices.Roof-GPS") + '[mqtt]\nurl = "mqtt://a"')
    monkeypatch.setenv("DAQ_STATION", "b")
    monkeypatch.setenv("DAQ_MQTT__USERNAME", "u")
    monkeypatch.setenv("DAQ_MQTT__PASSWORD", "12.50")
    monkeypatch.setenv("DAQ_DEVICES__ROOF_GPS__BAUDRATE", "4800")
    config = load(Config, path)
    assert (config.station, config.mqtt.url) == ("b", ["mqtt://a"])
    assert config.mqtt.password.get_secret_value() == "12.50"
    assert config.devices["Roof-GPS"].plugin_table == {"port": "/dev/null", "baudrate": "4800"}
