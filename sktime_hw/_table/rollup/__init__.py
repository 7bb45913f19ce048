"""Sums over series that agree with their parts. ``steps.py`` has the order of the work."""
