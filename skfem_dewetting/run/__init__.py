"""A run: its settings, its time loop, and what it records."""
