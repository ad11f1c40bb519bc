"""The numbers that tune the multirate method."""

MIN_NODES = 8000  # of a wide island; on fewer, macro steps save little
# A macro step is so short that all but this share of the nodes are within half the tolerance. If
# more needed regions, those would cost more than the longer step saves.
FAST_SHARE = 0.04
MAX_REGION_SHARE = 0.35  # of the nodes; with more in regions, plain steps cost no more
# In a time δ a disturbance fades by a factor e over √2 ∜(Dδ). A region reaches this many such
# roots beyond the nodes that need it.
MARGIN = 3.0
MAX_MISMATCH = 2.0  # times tol, just inside an interface; a new mesh alone settles by more than one
EARLY_SHARE = 0.1  # of a macro step; so long a step gives μ at its start, without the mesh's noise
MILD_ERROR = 8.0  # times tol; a region that is no further off can build on earlier macro steps
STEPS_BEFORE_CHECK = 1  # of a region's mesh; a hole's tip would else run ahead of its fine nodes

# Bounds on the work, past which plain steps take over
MAX_WIDENINGS = 4  # a region that still does not fit lacks more than room
MAX_MICRO_STEPS = 2000  # an event takes some tens
