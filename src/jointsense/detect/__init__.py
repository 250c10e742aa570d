"""Find what happens in a recording: rest, motion, walking, gait events and the sensors' faults.

None of it needs a model or a calibration.
"""
