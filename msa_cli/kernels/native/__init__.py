"""C sources, and the extension modules built from them."""
