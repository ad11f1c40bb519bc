"""A kernel rounds in the same way whatever was compiled before it."""

import numba

from skfem_dewetting.numeric.kernels import inlined


def test_a_helper_keeps_its_arithmetic_after_a_kernel_that_reorders_sums():
    @inlined
    def rounded(large, small):
        return (large + small) - large

    numba.njit(fastmath=True)(lambda a, b: rounded(a, b))(1e20, 1.0)
    assert numba.njit(lambda a, b: rounded(a, b))(1e20, 1.0) == 0
