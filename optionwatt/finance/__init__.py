"""Discounting, rates of return, the yearly cash flow model and levelized costs."""
