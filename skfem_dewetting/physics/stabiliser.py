"""The stabiliser k(θ) that makes an anisotropic step lower the energy at any step size.

Bao and Li's condition is (G ĥ)·(ĥ − h)/|h| ≥ |ĥ| γ(θ̂) − |h| γ(θ) for all segments h and ĥ. It is
a quadratic in |ĥ|/|h|, which with φ = θ̂ − θ stays non-negative exactly when

    k sin²φ ≥ q²/(4γ) − γ,   q = max(0, γ cos φ − γ′ sin φ + γ(θ̂)).

Any larger k will do too. The least one is about γ″/2, and a solve then overshoots a short ripple
by almost its whole height, so the chain of predictors converges slowly. With k = γ″ it has the
surface's true stiffness γ + γ″ and does not overshoot. So k is the larger of the two.
"""

import numpy as np

from ..numeric.kernels import Array, kernel

_MARGIN = 1.01  # covers the directions between the samples


def stabiliser(theta: Array, gamma: Array, slope: Array) -> Array:
    """k at each sample of γ and γ′; the last sample repeats the first."""
    bound = _lower_bound(np.cos(theta[:-1]), np.sin(theta[:-1]), gamma[:-1], slope[:-1])
    before, after = np.roll(bound, 1), np.roll(bound, -1)
    k = np.maximum(0, np.max([before, bound, after], axis=0) + np.abs(before - 2 * bound + after))
    k = _MARGIN * np.append(k, k[0])
    return np.maximum(k, np.gradient(slope, theta))


@kernel
def _lower_bound(cos: Array, sin: Array, gamma: Array, slope: Array) -> Array:
    bound, needed = np.empty(gamma.size), np.empty(gamma.size)
    for i in range(gamma.size):
        quarter = 0.25 / gamma[i]
        for j in range(gamma.size):
            cos_phi = cos[j] * cos[i] + sin[j] * sin[i]
            sin_phi = sin[j] * cos[i] - cos[j] * sin[i]
            q = gamma[i] * cos_phi - slope[i] * sin_phi + gamma[j]
            excess = (q * q * quarter if q > 0 else 0.0) - gamma[i]
            needed[j] = excess / sin_phi**2 if abs(sin_phi) > 1e-9 else -gamma[i]
        largest = -gamma[i]
        for j in range(gamma.size):
            largest = needed[j] if needed[j] > largest else largest
        bound[i] = largest
    return bound
