"""The probability of a set under a Gaussian, from rays. Knows nothing of gas."""
