"""Local edits of a mesh in place, each of which keeps the volume and says when it is safe."""
