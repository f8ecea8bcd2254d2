"""The gps plugin."""
