"""Simulated people, sensors and cameras, with the truth known.

The constants here describe the simulated world. They are judgements of what is usual, not fits.
"""
