"""Find the sensors and stretches of a trial that cannot be trusted."""
