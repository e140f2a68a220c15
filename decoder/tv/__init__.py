"""The circuits of a television set, in physical units. They know no chip."""
