"""How a margin is integrated. Knows no gas."""
