"""Arrays, and the compiler that turns loops over them into kernels."""
