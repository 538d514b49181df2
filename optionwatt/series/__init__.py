"""The time series type, and readers for market files."""
