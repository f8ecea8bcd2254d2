"""Coverage along a road or a railway.

line      the route: its kilometres, its segments, and which intervals lie along it
tracing   a route from a file's lines, or from the track itself
results   each operator's result on each segment, and its accounts
figures   maps and plots
report    the verdict
tables    the tables
"""
