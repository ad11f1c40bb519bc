"""Substrates that are not flat.

A run samples the height s(x, y) into a spline. A surface is held in space, and its volume and
wetted area are integrals along its contact lines. A curve is held by its height above the
substrate, as (x, y − s): that shear keeps areas, and lets its contacts and repairs take the
substrate for flat.
"""
