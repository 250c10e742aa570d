"""A module for each command: its function, and `add_arguments`, which declares its flags.

A flag's destination is the name of the function's parameter. The algorithms are imported inside the
functions, so that `--help` is quick and a study's jobs load only what they use.
"""
