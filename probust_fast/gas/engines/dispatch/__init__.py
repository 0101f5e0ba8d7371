"""The same questions, for a network whose stations need a search for their setting."""
