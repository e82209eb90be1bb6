"""The largest inputs accepted. Each is checked before the memory it guards is spent."""

MAX_IRS = 50_000
MAX_USERS = 64
MAX_CODEBOOK_BITS = 16
MAX_ELEMENTS = 1024  # along one side of an IRS
MAX_ANTENNAS = 4096
MAX_LOS_PAIRS = 2_000_000
MAX_LINK_LOSS_DB = 1000
MAX_TURNS = 50_000_000
MAX_CONFLICTS = 50_000_000
MAX_COORDINATE_M = 1e8
MAX_FILE_BYTES = 128 * 2**20  # after decompression
MAX_Q = 1_000_000
MAX_MAP_CELLS = 64_000_000  # pixels of an occupancy map, or cells of a grid
MAX_MAP_CORNERS = 2_000_000  # corners of all the outlines on a map
MAX_WALLS = 200_000  # rows of a wall table
MAX_MESH_FACES = 2_000_000  # triangles of a scene, each instance of a shape counted
MAX_MESH_WIDTH_M = 50_000  # rays are cast in single precision, which is 2 mm at this width
MAX_TABLE_CELLS = 20_000_000  # of a CSV file, a worksheet or a dense matrix
