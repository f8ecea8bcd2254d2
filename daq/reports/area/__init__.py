"""Coverage of an area.

places    squares and points, and the intervals that count for each
figures   their maps
table8    UKE's summary
squares   ČTÚ's squares, address points and municipalities
"""
