"""Joint angles from two sensors, with no model and no calibration pose."""
