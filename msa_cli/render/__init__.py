"""Model to pictures."""
