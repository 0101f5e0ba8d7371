"""What is asked of a network, one question a module."""
