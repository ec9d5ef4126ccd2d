"""Algorithms 1 and 2 of the paper, procedure by procedure, with no peeling or polishing."""
