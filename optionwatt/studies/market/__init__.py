"""A simulated day-ahead market and its calibration, after Heinz and Madlener."""
