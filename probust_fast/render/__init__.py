"""Results as neutral tables, and their renderers."""
