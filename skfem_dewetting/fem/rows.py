"""The names of the rows in the blocks of numbers that describe a curve's linear problem.

A block is one array with a column for each segment, because a kernel takes an array at a fraction
of the cost of a record of arrays. J = |∂ᵨX| is the segment's length times their number.
"""

# `Problem.coefficients`
NX, NY = 0, 1  # J n
DIFFUSION = 2  # D/J
GXX, GXY, GYX, GYY = 3, 4, 5, 6  # G/J
COEFFICIENTS = 7  # the number of rows

# `Problem.bending`, with a Willmore term
SPEED = 0  # J
ANGLE = 1  # θ, with no jumps of 2π
FLUX_X, FLUX_Y = 2, 3  # the part of its tension that is explicit
REST_X, REST_Y = 4, 5  # all of its tension that G does not hold
INVERSE_SQUARE = 6  # 1/J²
BENDING = 7

# `Problem.terms`. Corner 0 of a segment is its left node.
LOAD = 0  # ℓ(φᵢ) is in the row LOAD + i,
MATRIX = 2  # and a(φⱼ, φᵢ) in the row MATRIX + 2 i + j
TERMS = 6

# What an axisymmetric film adds
RADIUS, INVERSE_RADIUS = 0, 1
NODE_NX, NODE_NY = 2, 3  # J n at each node
RADIAL = 4

# The constants of the two ends have a row for each end, and these columns.
AT_WALL = 0  # 1, or 0 at a contact point
GROOVE_ANGLE, WALL_TENSION = 1, 2
MOBILITY, SIGMA = 3, 4
WILLMORE_SQUARE = 5  # ε²
TANGENT_X, TANGENT_Y = 6, 7  # the substrate's
CLAMP = 8  # the spring that holds the end on the substrate or the wall
