"""What a recording says of how its sensors sit. Each module makes one kind of `Observation`."""
