"""The dispatcher on GasLib-582, against the plain method."""
