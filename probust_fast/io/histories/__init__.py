"""Past loads from tables and from scenarios."""
