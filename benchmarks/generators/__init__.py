"""Generators of the simulated suites. Run each as `python -m benchmarks.generators.NAME`.

A seed decides every byte of a suite. Adding, removing or reordering a random draw therefore
changes the suite, and outdates the figures that the manual gives for it.
"""
