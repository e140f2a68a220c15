"""A test bench: signals go through the whole decoder, and the datasheet's figures are read off the picture."""
