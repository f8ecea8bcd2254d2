"""What lies behind `daq.api.at`."""
