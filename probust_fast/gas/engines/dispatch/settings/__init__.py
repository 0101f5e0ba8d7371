"""Finds states and set-points of the stations and valves that serve one nomination."""
