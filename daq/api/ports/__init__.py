"""Ways to reach a device, or to stand in for one. Plugins get them through `daq.api`."""
