"""Mesh files: Mitsuba and Sionna scenes, PLY, OBJ, STL and glTF."""
