"""UKE's random sample.

draw   the seeded draw
files  a sample as GeoJSON and GPX, and back
"""
