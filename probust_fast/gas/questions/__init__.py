"""What is asked of a gas network, one question a file."""
