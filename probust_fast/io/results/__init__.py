"""Plans, studies and their results."""
