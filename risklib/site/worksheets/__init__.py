"""Short methods that need no site file: one exposure, the matrix of hazards, the fuel depot."""
