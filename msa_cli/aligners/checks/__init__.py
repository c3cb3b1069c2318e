"""What an alignment is warned of: unrelated, reversed, rotated or rearranged rows."""
