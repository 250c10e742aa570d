"""Muscle-tendon lengths and velocities."""
