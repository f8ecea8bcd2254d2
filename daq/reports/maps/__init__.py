"""What the route and the area reports share.

shapes      users' GeoJSON and GPX files
plane       metres on a flat sheet, with north up
track       where a vehicle truly went
measured    one pass over a method's results, into arrays
runs        the visits to each place, and which of them stands
throughput  UKE's rule for a run, and `signal` ČTÚ's
telling     verdicts, warnings and data coverage, in words
drawing     maps that need no tiles
"""
