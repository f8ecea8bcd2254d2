"""Delay and loss by ICMP echo or STAMP, throughput by iperf3, and `daq reflect`."""

from daq.api import RegisterExtension, RegisterSource, hookimpl

DAQ_API = 1


@hookimpl
def register_sources(register: RegisterSource) -> None:
    register("probe", "daq_probe.source:ProbeSource")


@hookimpl
def register_extensions(register: RegisterExtension) -> None:
    register("command", "reflect", "daq_probe.command:REFLECT")
    register("simulator", "probe", "daq_probe.simulator:ProbeSimulator")
