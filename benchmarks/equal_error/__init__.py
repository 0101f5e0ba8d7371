"""Compares estimators by time × squared error, with errors measured over seeds."""
