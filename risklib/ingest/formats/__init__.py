"""Each kind of file to plain grids of cells."""
