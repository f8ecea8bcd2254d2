"""The probe plugin."""
