"""The numbers that tune the mesh of a surface. `sizing` defines ℓ, f and the wanted length h."""

# The wanted length
FINENESS, MAX_FINENESS = 15.0, 0.5  # f: times √tol, and at most
MIN_SIZE, MAX_SIZE = 0.7, 12.0  # times f ℓ; a sharp edge would ask for none, and a plane for any
GRADATION = 0.2  # the most that h grows in a unit of distance; twice that up to f ℓ
MIN_LOCAL_SCALE = 0.08  # times ℓ: the least that stands for it, since any contact ends quickly
# Unlike noise, a neck is convex all round, but this share of its squared curvature is concave.
SADDLE_SHARE = 0.06
MIN_NECK_SIZE = 0.3  # times f ℓ, since a neck grows sharper
VALLEY_COSINE = 0.9  # the least n_z in a valley
# Round a footprint and round a hole, this share of the contact line's length stands for ℓ. A hole
# is a saddle, whose two curvatures nearly cancel.
FOOTPRINT_SCALE, HOLE_SCALE = 0.2, 0.1
DISTANCE_SCALE = 0.5  # further off, this share of the distance does
MAX_SIZE_IN_BOX = 2.0  # times its width; longer edges would make needles
NARROW_BOX_FACTOR = 0.8  # a box under 4 ℓ wide has too few edges across it to average out errors
RIPPLE_SIZE = 0.7  # times f over the wavenumber of a ripple, whose rate then is right to 1%
MIN_RIPPLE_SIZE = 0.04  # times f and the width of a continuous film; a finer relief is noise
CONTACT_TURN = 0.58  # times f: the turn of the substrate under an edge of a contact line
MAX_BULGE = 1.5  # times f² and the film's height: that of the substrate under any other edge

# When to edit. A new mesh costs as much as three solves, so edits wait until one of three holds.
STEPS_BETWEEN_CHECKS = 4
OVERDUE_LENGTH = 1.45  # an edge is this many times too long,
CROWDED_SHARE = 0.08  # or this share of them is too short,
POOR_QUALITY = 0.3  # or the worst triangle has this quality
# A facet grows out in a few steps, so under this quality a crystal is checked so many steps sooner.
URGENT_QUALITY, STEPS_SOONER = 0.2, 2
DIRE_QUALITY = 0.04  # and under this at once; milder needles along a narrow facet outlast any edit
ROUNDS_AFTER_CUT = 4
SETTLED_SHARE = 0.02  # a first mesh is done once a round edits less than this share of its nodes

# What to edit, in units of h
SPLIT_LENGTH, COLLAPSE_LENGTH = 1.4, 0.66
TINY_LENGTH = 0.3  # a crowd of edges this short, as at a cut, is collapsed in one round
COARSE_LENGTH = 2.0  # while a mesh has edges this long, only what keeps the polyhedron is done
FLIP_QUALITY = 0.8  # better triangles are left alone
FLIP_GAIN = 1.1  # of the worse triangle's quality

# What an edit may do
MAX_DEVIATION = 0.12  # how far it may move the surface, over the length of the edges
# What it may cost a faceted crystal, over h², at the first try and the second. More would take the
# nodes off the crystal's edges, and the steps that bring them back are short.
MAX_COSTS = 3e-3, 1e-4
FAIR_QUALITY = 0.35  # what a collapse may always leave
MIN_COLLAPSE_COSINE = 0.3  # between a triangle's old and new normal
MIN_FLIP_COSINE = 0.5  # between the two new triangles
OFF_CENTRE_PENALTY = 0.05  # what an end must gain on the middle, in distance over the edge's length
DEVIATION_WEIGHT = 0.02  # of this distance beside a crystal's energy, which is level on a facet
IN_PLANE_SHARE = 0.95  # of the way to the substrate; all of it would be far at a low contact angle
