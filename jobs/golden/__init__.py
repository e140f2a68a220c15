"""Golden frames: the folder that keeps them, and the comparison of other frames with them."""
