# A jointsense study. Paths are relative to the study's folder, the one above this file's.
# Trials are listed in trials.tsv. A commented line shows a default or an example.
format_version: 1

# title: My study
# model: models/my_model.osim     # the bundled 43-DoF model if left out

# Each body's sensor: its serial, its label, or the end of its file's name.
# `jointsense inspect FOLDER` lists them. OpenSense's XML does as well: see `mapping`.
sensors:
  # pelvis: 00B40001
  # femur_r: 00B40002
  # tibia_r: 00B40003
  # calcn_r: 00B40004
  # femur_l: 00B40005
  # tibia_l: 00B40006
  # calcn_l: 00B40007
# mapping: myIMUMappings.xml

# For what the files leave unsaid, or say wrongly.
reading:
  # rate_hz: 100                  # MT Manager 2019 and later does not write it

# window: [0, 5]                  # when subjects stand, in s; found if left out
# heading_axis: -z                # the pelvis sensor's axis that points forward; found if left out

# Each method is run on each trial, into a folder of its name. The first leads the report.
methods:
  default:
    fusion: auto                  # or vendor, madgwick, mahony, vqf, linked
    weights: equal                # or distal, or by body: {tibia_r: 0.5, tibia_l: 0.5}
    pose: neutral                 # or markers, standing, t-pose, sitting
  # knees: {joint: seel}          # two sensors a joint: seel, seel-6d, pca, yi, gyro, ...
# method_sets: [paper]            # adds the six methods of Al Borno et al. 2022

# The paper's two rules for excluding a sensor.
screening:
  max_difference_deg: 45
  max_range_deg: 30
  duration_s: 10

# Only for trials with markers. The paper's landmarks and Plug-in Gait need no setting.
markers:
  # marker_set: my_markers.xml    # an OpenSim marker set to add to the model
  # scale_setup: Setup_Scale.xml  # OpenSim's own set-up files, if you have them
  # ik_setup: Setup_IK.xml

# Markers that are rigid with a sensor give its fusion error.
plates:
  # femur_r: [RTH1, RTH2, RTH3, RTH4]

validation:
  bin_s: 60                       # the length of each "minute" of the drift analysis

# lengths: true                   # muscle-tendon lengths and velocities too
