"""The knee's flexion from a thigh sensor and a shank sensor, with no model."""

import numpy as np

import jointsense
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial

# Thirty simulated seconds of standing and then walking. The sensor nearer the trunk comes first.
# To read your own files instead, call `jointsense.joint("thigh.csv", "shank.csv", method="seel")`.
trial = simulate_trial(Scenario(duration_s=30, bodies=("femur_r", "tibia_r"), mounting="random"))

# The method of Seel et al. 2014 finds the knee's axis from the motion, so it does not matter how
# the sensors are turned on the leg. The angle is zero where the subject stands still.
options = jointsense.JointOptions(joint="knee", side="right")
knee = jointsense.joint_angles(trial.recording, "seel", options)

peaks_deg = np.degrees([stride.peak_flexion_rad for stride in knee.strides])
print(f"Strides: {len(peaks_deg)}")
print(f"Peak flexion in swing: {peaks_deg.mean():.1f}° (SD {peaks_deg.std():.1f}°)")

# People stand on slightly bent knees, and two sensors cannot see by how much. That angle is missing
# from every sample, so the error is given both with and without its constant part.
error_deg = np.degrees(knee.flexion_rad - trial.motion.of("knee_angle_r"))
print(f"RMS error: {np.sqrt(np.mean(error_deg**2)):.1f}°")
print(f"RMS error with the offset removed: {error_deg.std():.1f}°")
