"""What the route and the area reports share.

track       where a vehicle truly went
measured    one pass over a method's results, into arrays
runs        the visits to each place, and which of them stands
rule        what a report needs of a method: `throughput` is UKE's, and `signal` ČTÚ's
telling     verdicts, warnings and data coverage, in words
maps        maps that need no tiles
"""
