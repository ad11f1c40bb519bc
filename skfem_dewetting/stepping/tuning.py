"""The numbers that tune the control of the step, for curves and surfaces alike."""

# The length of a step
SAFETY = 0.85  # aim below the tolerance, since a rejected step is wasted
MAX_GROWTH = {2: 2.0, 3: 1.7, 4: 1.5}  # by order; BDF is unstable under faster growth
MIN_SHRINK, MAX_SHRINK = 0.1, 0.8  # what is left of a step that is too inaccurate
GENTLE_TRIES = 10  # then the least is left: a new mesh settles by as much in any long step
SHRINK_IF_INADMISSIBLE = 0.5  # and of one that is accurate, but raises the energy or is degenerate
STEPS_PER_OCTAVE = 16  # steps are rounded to these, so that rounding cannot tell twin islands apart
OVERSTEP = 0.05  # a step may be this much longer than planned, if it then meets a given time
MAX_STEP_RATIO = 12  # of a step to a past one; extrapolating from closer levels amplifies errors
SLOW_CONVERGENCE = 0.6  # a chain whose differences shrink by less than this has stopped converging

# Where the mesh sets the error, steps come closer to the tolerance, and so must follow their trend.
CLOSE_AIM = 0.75  # of the tolerance; the next step after a new mesh is a quarter worse
TREND_STEPS = 3  # over fewer, a new mesh would pass for a trend
TREND_BOUNDS = 0.7, 1.3  # beyond these it comes of a step that was cut short

# A rise in energy that is only the error of the mesh
GROWTH_PAST_RISE = 4.0  # of each try at a step that looks past it
MESH_ERRORS = 10.0  # the most by which a state of rest is off, in units of `Shape.mesh_error`

# An island is at rest if it has moved by less than a share of the tolerance, within bounds: a
# loose tolerance should not spoil the final shape, and rounding must not keep it awake.
REST_MOTION, REST_MOTION_BOUNDS = 0.01, (1e-11, 1e-6)
REST_WINDOW = 0.25  # the time over which that is measured, in slowest relaxation times
LONG_STEP = 10.0  # in those times; what still moves in such a step is the mesh, evening out
OVERSHOOT = 2.0  # times the tolerance: the motion of an island that overshoots its place of rest

# With terms
STEPS_FOR_PULSES = 128  # in a run, at least, if they read the time; a spot may move meanwhile
MAX_CHANGE = 0.5  # of its place, over its width, and of its volume; it could else jump a spot
LEAST_CHANGE = 1e-6  # of the volume; a smaller change need not be right to `tol` of itself
VANISHED = 1e-3  # of the film's first mean height; an island would take endless steps to reach none

# Bounds on the work. A run that reaches one has failed, so they tune nothing.
MAX_TRIES = 40  # at one step: enough to shorten it by twelve digits or more
MAX_WAITS = 20  # turns, for the energy to make up for a new mesh; then the old one is shown
DRIVEN_CRAWL = 1e-4  # of t_end; with terms, a watchdog's window that spans more is progress
MAX_TURNS = 2000  # of each island, in steps too short to move the film's clock
