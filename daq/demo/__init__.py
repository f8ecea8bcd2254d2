"""The whole system on simulated hardware. Only the devices are simulated."""
