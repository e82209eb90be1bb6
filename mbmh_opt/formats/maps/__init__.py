"""Map files: building footprints, occupancy maps, grids and wall tables."""
