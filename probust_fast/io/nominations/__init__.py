"""One nomination from a table or from a scenario."""
