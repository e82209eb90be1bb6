"""Maps of real places: building footprints, occupancy maps and grids."""
