"""UKE's random sample.

draw       the seeded draw
numbering  the numbers that a grid file gives to a sample's points
files      a sample as GeoJSON and GPX, and back
"""
