"""Maps of real places: building footprints, occupancy maps, grids, wall tables and meshes."""
