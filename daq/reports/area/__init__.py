"""Coverage of an area.

places    squares and points, and the intervals that count for each
figures   their maps
points    UKE's report, on a sample's points or on the squares driven through
numbering the numbers that a grid file gives to those points
squares   ČTÚ's report, on squares, address points and municipalities
"""
