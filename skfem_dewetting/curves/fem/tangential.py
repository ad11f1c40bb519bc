"""The tangential correction: the extra tension that stops the nodes from sliding on their own.

On an uneven mesh the tensions of two segments do not quite balance along the curve. In the
paper's schemes that force slides the nodes by the same amount in every solve, however short the
step, so no error estimate could fall with the step. The adaptive scheme gives each segment the
least extra tension that restores the balance. It is O(h²), and does no work to first order while
all segments stretch alike. It only changes `Problem.tension`, so it holds in every backend.

The correction fades as the step nears the island's relaxation time. So the nodes still even out,
but only as time passes, and near rest the solve is the paper's, with its falling energy. Where that
is not proved, even spacing could cost energy, and it never fades.
"""

import math

import numpy as np

from ...fem.rows import FLUX_X, FLUX_Y, GXX, GXY, GYX, GYY, NX, NY, REST_X, REST_Y
from ...numeric.kernels import Array, greater, kernel

# Where the curve turns sharply, a tension along it can be huge or fail to exist. Past a turn of
# 30°, a part across the segment takes over, and has done so a few degrees later.
_SHARP, _TAKEOVER = math.cos(math.radians(30)), 100.0
# The correction is halved at a step of this share of the time in which a round island relaxes. Any
# later, and the evening out of a user's mesh costs many steps at a tight tolerance.
_FADING_TIME = 0.01


def tangential_weight(reach: float, area: float) -> float:
    """The share of the extra tension to apply in a step that smooths lengths up to ∜`reach`."""
    return 1 / (1 + (reach / (_FADING_TIME * (area / math.pi) ** 2)) ** 2)


@kernel
def tangential_tension(
    coefficients: Array, bending: Array | None, strength: float, spared: float
) -> Array:
    """The extra tension along and across each segment of the curve with these coefficients.

    The least extra tension is the strain of a sliding u of the nodes along their chords, and the
    balance at the inner nodes is a tridiagonal system for u. With `bending`, an isotropic
    tension of the size `spared` is left to slide the nodes.
    """
    c, n = coefficients, coefficients.shape[1]
    out, work = np.empty((2, n)), np.empty((8, n))
    near, far, near_across, far_across = work[0], work[1], work[2], work[3]
    share, ratio, slide, inverse = work[4], work[5], work[6], work[7]
    for j in range(n):
        inverse[j] = 1 / math.sqrt(c[NX, j] ** 2 + c[NY, j] ** 2)

    # The chords at both nodes of each segment, in its own frame; and the unbalanced force.
    near[0] = near_across[0] = far[n - 1] = far_across[n - 1] = share[0] = 0.0
    for j in range(1, n):
        i = j - 1
        ax, ay, bx, by = c[NY, i], -c[NX, i], c[NY, j], -c[NX, j]
        x, y, cross = ax + bx, ay + by, ax * by - ay * bx
        far[i], near[j] = (ax * x + ay * y) * inverse[i], (bx * x + by * y) * inverse[j]
        far_across[i], near_across[j] = cross * inverse[i], -cross * inverse[j]
        pull_x = c[GXX, j] * bx + c[GXY, j] * by - c[GXX, i] * ax - c[GXY, i] * ay
        pull_y = c[GYX, j] * bx + c[GYY, j] * by - c[GYX, i] * ax - c[GYY, i] * ay
        if bending is not None:
            pull_x += (
                bending[REST_X, j]
                - bending[REST_X, i]
                - spared * (bx * inverse[j] - ax * inverse[i])
            )
            pull_y += (
                bending[REST_Y, j]
                - bending[REST_Y, i]
                - spared * (by * inverse[j] - ay * inverse[i])
            )
        slide[j] = x * pull_x + y * pull_y
        cosine = (ax * bx + ay * by) * inverse[i] * inverse[j]
        share[j] = _TAKEOVER * greater(_SHARP - cosine, 0.0)
        share[i] = greater(share[i], share[j])

    coupling = ratio[0] = slide[0] = 0.0
    for j in range(1, n):
        i = j - 1
        behind = (far[i] ** 2 + share[i] * far_across[i] ** 2) * inverse[i]
        ahead = (near[j] ** 2 + share[j] * near_across[j] ** 2) * inverse[j]
        pivot = 1 / (behind + ahead - coupling * ratio[i])
        slide[j] = (slide[j] + coupling * slide[i]) * pivot
        coupling = (near[j] * far[j] + share[j] * near_across[j] * far_across[j]) * inverse[j]
        ratio[j] = coupling * pivot

    following = 0.0
    for j in range(n - 1, -1, -1):
        u = slide[j] + ratio[j] * following
        along = far[j] * following - near[j] * u
        across = share[j] * (far_across[j] * following - near_across[j] * u)
        weight = strength * inverse[j] ** 2  # once for the strain, and once as the forms want it
        out[0, j], out[1, j] = weight * along, weight * across
        following = u
    return out


@kernel
def add_tension(coefficients: Array, bending: Array | None, extra_tension: Array) -> None:
    """Add the `tangential_tension` of the curve that a step starts on to that of a frozen one.

    With `bending` they can outweigh the surface's own tension. So they are explicit there, and G
    gains twice their size, which is taken off again explicitly.
    """
    c = coefficients
    for j in range(c.shape[1]):
        along, across = extra_tension[0, j], extra_tension[1, j]
        if bending is not None:
            gain = 2 * math.sqrt(along * along + across * across)
            bending[FLUX_X, j] += (along - gain) * c[NY, j] + across * c[NX, j]
            bending[FLUX_Y, j] += (gain - along) * c[NX, j] + across * c[NY, j]
            along, across = gain, 0.0
        c[GXX, j] += along
        c[GXY, j] -= across
        c[GYX, j] += across
        c[GYY, j] += along
