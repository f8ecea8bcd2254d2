"""The link report: what a pilot link delivered, against what was declared.

days         the calendar of a time zone, and sets of seconds
windows      stored readings, parsed and merged quickly
first_rules  windows of the first release, judged again
history      one link's windows, with no second counted twice
episodes     events, paired, and the likely causes of outages
gather       stored readings into each link's history
pilot        a link's history over the period asked for: its days, months and declarations
scope        the account of its seconds, with a reason for each that is unknown
checks       each declared parameter against what was delivered
judge        the outcome, from those checks
caveats      the warnings
verdict      the outcome and the warnings in words
report       the document, made of `plots`, `overview`, and the three modules of tables
columns      what those tables share
"""
