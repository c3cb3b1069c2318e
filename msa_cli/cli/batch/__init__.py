"""`progressive --out-dir`: many families in one run, here or on a cluster."""
