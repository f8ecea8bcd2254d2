"""The link report: what a pilot link delivered, against what was declared.

days      the calendar of a time zone
windows   stored readings, parsed and merged quickly
ledger    one link's windows, with no second counted twice
episodes  events, paired, and the likely causes of outages
gather    stored readings into ledgers
pilot     a ledger over the period asked for: its days, months and declarations
judge     the verdict
plots, tables and report show them
"""
