"""Fitting a material to a film before and after an anneal."""
