"""Random loads on a network whose stations are dispatched: for every nomination, some setting."""
