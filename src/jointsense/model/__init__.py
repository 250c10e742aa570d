"""An OpenSim model as plain arrays: forward kinematics, scaling and muscle lengths."""
