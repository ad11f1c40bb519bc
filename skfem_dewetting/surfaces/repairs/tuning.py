"""The numbers that tune the repairs of a surface. `geometry.narrows` says what a contact is."""

# What is cut out, in shares of the local length of the edges
CRACK_WIDTH = 0.5  # a narrower gap is shut, and a narrower neck parted
FOIL_HEIGHT = 0.03  # a film this thin is within the error of the mesh
RIDGE_HEIGHT = 0.25  # a contact line takes in a touch-down if no higher ridge lies between
STRIP_HEIGHTS = 0.01, 0.03, 0.1, 0.2  # of a facet that has grown out at a plane, tried in turn
ZONE_GROWTHS = 1, 1.5, 2, 2.6, 3.4, 4.5, 6  # tried in turn
START_DETAIL = 0.2  # of the shortest edges; at the start, a narrower gap or fin is smoothed away

# What is kept. Smaller pieces are dropped; their volumes are over the cube on the mean height.
MIN_VOLUME, MIN_LOOSE_VOLUME = 0.02, 0.2
MAX_ABSORBED = 0.05  # of an island's volume; a satellite that cannot be joined to it is taken in
MIN_QUALITY = 0.02  # of a new triangle
FLAT_QUALITY = 0.01  # an old one that is left this flat is cut out too
CANDIDATES = 12  # sound repairs to look at, in search of one that lowers the energy
# Of the energy, over that of a square on the mean height. A scar on an adaptive mesh costs under
# 0.1, and a repair that costs more than this would change the film itself.
MAX_RISE = 2.0

# After a repair
FIRST_STEP = 0.1  # of the time in which the shortest edges relax
RELAXATION_STEPS = 0.01, 0.03, 0.1, 0.1, 0.3, 0.3, 1, 1  # shares of that step, which smooth a scar

MAX_FUTILE = 20  # repairs in a row that leave no fewer contacts; more would go round in circles
