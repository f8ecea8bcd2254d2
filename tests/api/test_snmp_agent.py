"""Our agent, as Net-SNMP's tools see it."""

from ipaddress import IPv4Address

from hypothesis import given
from hypothesis import strategies as st

from daq.api.snmp_agent import Counter32, Counter64, Gauge32, ObjectId, SnmpAgent, TimeTicks
from tests.plugins.snmp.radios import net_snmp

PRINTED = {
    "1.3.9.2": (-129, "INTEGER: -129"),
    "1.3.9.10": ("x" * 200, f'STRING: "{"x" * 200}"'),
    "1.3.9.128.1": (Counter32(2**32 + 128), "Counter32: 128"),
    "1.3.9.128.2": (Counter64(2**64 - 1), "Counter64: 18446744073709551615"),
    "1.3.9.128.3": (Gauge32(2**32 - 1), "Gauge32: 4294967295"),
    "1.3.9.128.4": (TimeTicks(6100), "Timeticks: (6100) 0:01:01.00"),
    "1.3.9.128.5": (ObjectId("1.2.840.10036"), "OID: .1.2.840.10036"),
    "1.3.9.4294967295": (IPv4Address("192.0.2.1"), "IpAddress: 192.0.2.1"),
}
VALUES = {oid: value for oid, (value, _) in reversed(PRINTED.items())}


async def test_snmpbulkwalk_sees_every_type_in_order():
    async with SnmpAgent(VALUES) as agent:
        lines = (await net_snmp("snmpbulkwalk", agent, "-Cr3", ".1.3")).decode().splitlines()
    assert lines[:-1] == [f".{oid} = {text}" for oid, (_, text) in PRINTED.items()]
    assert "No more variables" in lines[-1]


async def test_snmpget_sees_each_versions_manners():
    async with SnmpAgent(VALUES) as agent:
        assert b"No Such Instance" in await net_snmp("snmpget", agent, "1.3.9.2", "1.3.8")
        refusal = await net_snmp("snmpget", agent, "1.3.9.2", "1.3.9.128.2", version="1")
        assert b"(noSuchName)" in refusal
        assert b"Failed object: .1.3.9.128.2" in refusal
        agent.v1_only = True
        agent.values["1.3.8"] = Counter64(5)
        assert b"Counter64: 5" in await net_snmp("snmpget", agent, "1.3.8", version="1")
        assert b"Timeout" in await net_snmp("snmpget", agent, "-t0.2", "-r0", "1.3.8")


@given(st.integers(0, 40), st.binary(max_size=4))
def test_no_request_upsets_the_agent(cut, noise):
    request = bytes.fromhex("302002010104067075626c6963a5130201010201000201053008300606022b090500")
    agent = SnmpAgent(VALUES)
    assert agent._reply(request)
    agent._reply(request[:cut] + noise + request[cut + len(noise) :])
