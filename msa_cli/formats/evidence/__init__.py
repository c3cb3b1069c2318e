"""Readers of what a user gives besides sequences: anchors, structures, models and homologues."""
