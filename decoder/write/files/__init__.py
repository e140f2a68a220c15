"""How files are written safely: locks, temporary files and their commit."""
