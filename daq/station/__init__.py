"""The station: the daemon that measures, its uplink to a broker, and its status page."""
