"""The one linear problem on a surface, and its two backends."""
