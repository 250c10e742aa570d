"""From one recording's sensor files to joint angles, their quality flags and a plot.

It writes `simulation/` and `one_recording/` in the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np

import jointsense

# Simulated Xsens exports stand in for your own files. In this subject's walk, the sensor on one
# foot comes loose after 8 s.
jointsense.simulate_study("simulation")
folder = "simulation/simulated/sim02/walking/imu"

# Say which sensor sat on which body. `jointsense inspect FOLDER` lists the IDs in a folder.
sensors = {
    "pelvis": "00B40001",
    "femur_r": "00B40003",
    "tibia_r": "00B40004",
    "calcn_r": "00B40005",
    "femur_l": "00B40006",
    "tibia_l": "00B40007",
    "calcn_l": "00B40008",
}

# This does what the command `jointsense solve` does. OpenSim can open ik.mot.
result = jointsense.solve(folder, sensors, "one_recording/ik.mot")

# Read the flags before the angles. There is one for each angle in each minute.
for row in result.quality:
    if row.flag != "good":
        print(f"{row.coordinate} in minute {row.minute:g} is {row.flag}: {row.reason}")

# In Python, angles are in radians. The subject stands for the first few seconds.
motion = result.solution.motion
shown = motion.sliced(motion.rows((3.0, 15.0)))
titles = {"hip_flexion": "Hip flexion", "knee_angle": "Knee flexion", "ankle_angle": "Dorsiflexion"}
figure, panels = plt.subplots(len(titles), sharex=True, figsize=(8, 6), layout="constrained")
for panel, (angle, title) in zip(panels, titles.items(), strict=True):
    for name, side in ((f"{angle}_r", "right"), (f"{angle}_l", "left")):
        is_good = all(row.flag == "good" for row in result.quality if row.coordinate == name)
        style, label = ("-", side) if is_good else (":", f"{side}, flagged")
        panel.plot(shown.time_s, np.degrees(shown.of(name)), style, label=label)
    panel.set_ylabel(f"{title} (°)")
    panel.legend(loc="upper left")
panels[-1].set_xlabel("Time (s)")
figure.savefig("one_recording/angles.png")
print("The plot is one_recording/angles.png.")
