"""Probust constraints of a user's own: (4) and (5) in the paper."""
