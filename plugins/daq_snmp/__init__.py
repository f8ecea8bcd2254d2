"""The snmp plugin."""
