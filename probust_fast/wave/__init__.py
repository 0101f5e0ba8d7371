"""The wave equation with feedback, system (S) of the paper. Only this part imports Numba."""
