"""Finding points: local search, refinement, rounding and repair. It only proposes."""
