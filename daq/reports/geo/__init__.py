"""Geometry, and users' files of it. Nothing here knows of readings.

grid          the squares in which regulators count
grid_file     a regulator's own numbered squares, and the grid that they lie on
grid_formats  those squares from GeoJSON and CSV
plane         metres on a flat sheet, with north up
shapes        lines, areas and points from GeoJSON and GPX
region        an area less its exclusions, and its squares
addresses     households from a table
"""
