"""The margin of a tree, in closed form."""
