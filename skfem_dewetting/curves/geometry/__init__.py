"""Curves on a substrate, and operations on them that know no physics."""
