"""Triangle surfaces on the substrate z = 0."""
