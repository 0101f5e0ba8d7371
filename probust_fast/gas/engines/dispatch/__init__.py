"""The engine for networks whose stations need a search for their setting."""
