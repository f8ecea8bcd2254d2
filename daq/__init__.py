"""radiodaq: radio measurements from the edge, delivered over MQTT.

The public Python API is `daq.api` (plugins), `daq.methods` (calculations) and `daq.testing`.
"""
