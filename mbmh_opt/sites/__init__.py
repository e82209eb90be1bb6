"""The geometry of real places: what blocks a line, and where a node may stand. It reads no file."""
