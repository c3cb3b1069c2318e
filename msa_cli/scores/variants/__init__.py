"""Each row's mutations against a reference row, and what they do to its proteins."""
