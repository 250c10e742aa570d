"""Find how each sensor sits on its segment: from a standing pose, and from the trial's motion."""
