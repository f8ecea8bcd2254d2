"""How places are judged, for the point, route and area reports.

gathering   one pass over a method's results, into columns
timeline    every interval of a drive, including those whose evidence is missing
track       where a vehicle truly went
evidence    what is known of one operator in each interval, and what is in doubt
drive_data  all of those together, as a report's input
runs        the passes over each place, and the run that stands there
rule        what a report needs of a method
throughput  UKE's results; `samples` judges them on a route, and `points` at a place
signal      ČTÚ's limits; `levels` judges a place by them
summary     verdicts, warnings and data coverage, in words
table8      UKE's summary table; `point_tables` has its Tables 4 to 7
maps        maps that need no tiles
"""
