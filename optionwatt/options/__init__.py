"""Real options: lattices, stage gates, least squares and finite differences."""
