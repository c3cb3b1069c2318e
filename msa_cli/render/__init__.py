"""Draws alignments, trees, scores and progress for terminals, print, web pages and notebooks."""
