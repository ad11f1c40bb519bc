"""A sparse LDLᵀ factorisation on blocks of four unknowns."""
