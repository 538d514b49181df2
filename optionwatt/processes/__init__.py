"""Stochastic processes and distributions: sampling and calibration."""
