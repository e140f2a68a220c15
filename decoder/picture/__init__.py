"""A field's picture, the picture stages that mend it, and the frame that is woven from it."""
