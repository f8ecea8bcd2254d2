"""Small helpers that know nothing of readings, devices or settings."""
