"""Hot loops on plain arrays: each in NumPy here, with a C twin in native/."""
