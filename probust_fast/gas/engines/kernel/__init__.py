"""What fails: the robust margin of a network, by each method."""
