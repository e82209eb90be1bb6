"""Sites made of triangles: Mitsuba and Sionna scenes, PLY, OBJ, STL and glTF."""
