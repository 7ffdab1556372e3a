"""What can be derived from a written model: the core's results, and all that builds on them."""
