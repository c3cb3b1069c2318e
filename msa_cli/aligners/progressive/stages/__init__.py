"""The steps that progressive methods are made of. No stage knows of any method."""
