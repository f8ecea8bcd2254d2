"""The modem plugin."""
