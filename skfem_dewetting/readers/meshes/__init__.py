"""Mesh files, and the solids in them."""
