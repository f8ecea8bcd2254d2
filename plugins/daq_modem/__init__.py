"""The modem plugin: what a cellular modem says about its cells, over AT commands."""

from daq.api import RegisterExtension, RegisterSource, hookimpl

DAQ_API = 1


@hookimpl
def register_sources(register: RegisterSource) -> None:
    register("modem", "daq_modem.source:Modem")


@hookimpl
def register_extensions(register: RegisterExtension) -> None:
    register("simulator", "modem", "daq_modem.simulator:ModemSimulator")
    for name in ("Generic", "Quectel", "Sierra", "Simcom", "Telit", "Fibocom"):
        register("modem.dialect", name.lower(), f"daq_modem.dialects.{name.lower()}:{name}")
