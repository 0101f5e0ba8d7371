"""Results as files to hand on, and as notebooks show them."""
