"""Hot loops on plain arrays. Each is written in NumPy here, and has a C twin in `native/`."""
