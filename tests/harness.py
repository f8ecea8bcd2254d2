"""The real daemon, a real Mosquitto and a subscriber that is not our code."""

import json
import os
import signal
import subprocess
import zlib
from collections import defaultdict

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from daq.history import Query
from daq.history.station import StationHistory
from daq.station import control
from tests.support import DAQ, ROOT, free_port, listening, program, wait_for


class Process:
    """A child that can be stopped, killed and started again. Its stderr goes to `log_path`."""

    def __init__(self, command, log_path, env=None):
        self.command = [str(part) for part in command]
        self.log_path = log_path
        self.env = env or {}
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def spawn(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=os.environ | self.env
            )

    def start(self):
        """Start the process, and return once it is ready."""
        self.spawn()
        try:
            wait_for(lambda: self.process.poll() is not None or self.ready(), "a start")
            assert self.process.poll() is None, self.log_text()
        except BaseException:
            self.kill()
            raise

    def ready(self):
        return True

    def stop(self):
        """End the process cleanly, and return its exit status."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def log_text(self):
        return self.log_path.read_text(errors="replace")

    def log(self, event=None):
        """The JSON lines that it has logged, or those of one event."""
        lines = [line for line in self.log_text().split("\n")[:-1] if line.startswith("{")]
        return [line for line in map(json.loads, lines) if event in (None, line["event"])]


class Mosquitto(Process):
    """A broker on a free loopback port. Sessions outlast `stop`, unless `settings` forbid it."""

    def __init__(self, folder, settings=""):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        home = folder / f"mosquitto-{self.port}"
        home.mkdir(parents=True)
        defaults = {
            "user": "root",  # only as root, which would else become a user that cannot read `home`
            "listener": f"{self.port} 127.0.0.1",
            "allow_anonymous": "true",
            "persistence": "true",
            "persistence_location": f"{home}/",
            "max_queued_messages": "0",
            "set_tcp_nodelay": "true",
        }
        given = {line.split()[0] for line in settings.splitlines() if line.strip()} - {"listener"}
        lines = [f"{key} {value}" for key, value in defaults.items() if key not in given]
        self.config = home / "mosquitto.conf"
        self.config.write_text("\n".join([*lines, *map(str.strip, settings.splitlines()), ""]))
        super().__init__([program("mosquitto"), "-c", self.config], home / "log")

    def ready(self):
        return listening(self.port)


class Subscriber:
    """Keeps all that is published under `daq/`, in a session that outlasts a stopped broker."""

    def __init__(self, broker, topic="daq/#", username=None, password=None):
        self.messages = []
        self._readings = []
        self._subscribed = False
        self._client = Client(CallbackAPIVersion.VERSION2, os.urandom(6).hex(), protocol=MQTTv5)
        self._client.username_pw_set(username, password)
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        self._client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self._client.on_message = self._received
        self._port = broker.port

    def __enter__(self):
        properties = Properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = 3600
        self._client.connect("127.0.0.1", self._port, clean_start=False, properties=properties)
        self._client.loop_start()
        wait_for(lambda: self._subscribed, "the subscription")
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def readings(self, kind=None):
        """The readings received, in the order of arrival and with duplicates."""
        return [reading for reading in list(self._readings) if kind in (None, reading["kind"])]

    def seqs(self):
        """The set of `seq` received, by stream."""
        found = defaultdict(set)
        for reading in self.readings():
            found[reading["stream"]].add(reading["seq"])
        return found

    def payloads(self, suffix):
        """The JSON payloads received on the topics that end in `suffix`."""
        return [json.loads(m.payload) for m in list(self.messages) if m.topic.endswith(suffix)]

    def publish(self, topic, payload, retain=False):
        self._client.publish(topic, payload, 1, retain).wait_for_publish(30)

    def _received(self, client, userdata, message):
        if message.topic.endswith("/readings/zlib"):
            self._readings += json.loads(zlib.decompress(message.payload))
        elif message.topic.endswith("/readings"):
            self._readings += json.loads(message.payload)
        self.messages.append(message)


def plugin_env(folder, **modules):
    """The environment in which these modules are installed as plugins, by entry-point name."""
    info = folder / "site" / "trial-1.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text("Name: trial\nVersion: 1\n")
    points = "".join(f"{name} = {module}\n" for name, module in modules.items())
    (info / "entry_points.txt").write_text(f"[daq]\n{points}")
    paths = [info.parent, ROOT]
    if inherited := os.environ.get("PYTHONPATH"):
        paths.append(inherited)
    return {"PYTHONPATH": os.pathsep.join(map(str, paths))}


class Station(Process):
    """`daq run`. `config` is its TOML, less `station` and `data_dir`.

    Unless `env` is given, the plugins of tests/devices.py are installed.
    """

    def __init__(self, folder, config="", name="test-1", env=None):
        folder.mkdir(parents=True, exist_ok=True)
        env = env or plugin_env(folder, trial="tests.devices")
        self.name = name
        self.data_dir = folder / f"{name}-data"
        self.config = folder / f"{name}.toml"
        self.configure(config)
        super().__init__([*DAQ, "run", "-c", self.config], folder / f"{name}.log", env)
        self.log_path.touch()
        self._starts = 0

    def configure(self, config):
        self.config.write_text(f'station = "{self.name}"\ndata_dir = "{self.data_dir}"\n{config}')

    def spawn(self):
        self._starts = len(self.log("started"))
        super().spawn()

    def ready(self):
        return len(self.log("started")) > self._starts

    def reload(self, config):
        self.configure(config)
        self.process.send_signal(signal.SIGHUP)

    def health(self):
        """The data of `daq status --json`."""
        return control.call(self.data_dir, "status")["data"]

    def stored(self, *kinds):
        """The readings that it has committed."""
        with StationHistory(self.data_dir) as history:
            return list(history.readings(Query(kinds)))
