"""The running daemon: supervision, time, place and the flow of readings."""
