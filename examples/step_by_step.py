"""From arrays of sensor signals to joint angles, one step at a time and with no files."""

import numpy as np

import jointsense
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial

# Thirty simulated seconds of standing and then walking, with the sensors on any way round.
trial = simulate_trial(Scenario(duration_s=30, mounting="random"))

# Your own arrays go in like this. Each has the shape (samples, 3), in the sensor's own axes:
# acceleration in m/s² with gravity included, and angular rate in rad/s.
sensors = {
    body: jointsense.Sensor(id=body, acc=signals.acc, gyr=signals.gyr)
    for body, signals in trial.recording.sensors.items()
}
recording = jointsense.Recording(rate_hz=100.0, sensors=sensors)

# 1. Fusion turns each sensor's signals into its orientation over time.
orientations = jointsense.fuse(recording)
print(f"Orientations (samples, sensors, quaternion): {orientations.quat.shape}")

# 2. Calibration finds when the subject stands, and how each sensor sits on its segment. The checks
#    on the raw signals, such as for saturation or a slipped sensor, later inform the quality flags.
checks = jointsense.check_recording(recording)
calibrated = jointsense.calibrate_sensors(orientations, checks=checks)
print("The subject stands from {:.1f} to {:.1f} s.".format(*calibrated.window))

# 3. Inverse kinematics finds the joint angles that best match the orientations.
motion = jointsense.track_orientations(calibrated).solution.motion

# `solve_recording` does all three steps in one call.
in_one_call = jointsense.solve_recording(recording).solution.motion
print(f"Same angles in one call: {np.allclose(motion.values, in_one_call.values)}")

# A simulation knows the true angles.
for name in ("hip_flexion_r", "knee_angle_r", "ankle_angle_r"):
    error_deg = np.degrees(motion.of(name) - trial.motion.of(name))
    print(f"RMS error of {name}: {np.sqrt(np.mean(error_deg**2)):.1f}°")
