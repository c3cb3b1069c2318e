"""Files that say more about a family than its letters do."""
