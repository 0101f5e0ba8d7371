"""The paper's experiments, with one function for each of its figures."""
