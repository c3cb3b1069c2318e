"""`--out-dir`: runs `progressive` or `consensus` on many inputs, locally or on a cluster."""
