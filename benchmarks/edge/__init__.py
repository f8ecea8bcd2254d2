"""The installed daemon beside collectd and thingsboard-gateway. See docs/performance.md."""
