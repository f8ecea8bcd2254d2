"""Text tables as people save them. Its public face is `daq.api.tables`."""
