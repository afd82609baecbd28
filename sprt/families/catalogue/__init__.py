"""One module per family, named as plans name it."""
