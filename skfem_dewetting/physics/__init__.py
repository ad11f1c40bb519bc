"""Materials, surface energies and equilibrium shapes."""
