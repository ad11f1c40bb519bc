"""Substrates that are not flat.

A film on the substrate s(x, y) is held by its thickness, as (x, y, z − s). That shear keeps volumes
and makes the substrate flat, so contacts, repairs and edits of the mesh need not know of it. Only
the solve, the energy and the sizes of the mesh see the true coordinates.
"""
