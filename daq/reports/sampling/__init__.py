"""UKE's random sample, and the populations that it is drawn from.

region      an area less its exclusions, and its squares
addresses   households from a table
draw        the seeded draw
files       a sample as GeoJSON and GPX, and back
"""
