"""Coverage along a road or a railway.

line      the route: its kilometres, its segments, and which intervals lie along it
tracing   a route from a file's lines, or from the track itself
figures   maps and plots
report    the verdict and the tables
"""
