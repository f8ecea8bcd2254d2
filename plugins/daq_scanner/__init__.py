"""The scanner plugin."""
