"""Strides, gait cycles and pelvis angles, from the angles of a model."""
