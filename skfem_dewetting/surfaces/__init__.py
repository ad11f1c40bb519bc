"""Films in 3D: triangle surfaces, with their finite elements and their meshes."""
