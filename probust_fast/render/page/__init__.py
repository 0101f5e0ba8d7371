"""Results as HTML that needs nothing from outside."""
