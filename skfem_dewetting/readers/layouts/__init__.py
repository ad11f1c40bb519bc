"""Lithography's layouts: the outlines on one layer."""
