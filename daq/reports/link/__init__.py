"""The link report: what a pilot link delivered, against what was declared.

days      the calendar of a time zone
windows   stored readings, parsed and merged quickly
history   one link's windows, with no second counted twice
episodes  events, paired, and the likely causes of outages
gather    stored readings into each link's history
pilot     a link's history over the period asked for: its days, months and declarations
judge     the verdict
report    the document, made of the figures in `plots`, and of `tables` and `quality_tables`
columns   what those tables share
"""
