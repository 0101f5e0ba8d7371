"""The margin of a network with cycles, by Newton's method and a search for nominations."""
