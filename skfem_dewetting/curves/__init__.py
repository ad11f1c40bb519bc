"""All that is special to a film of curves: geometry, finite elements, meshes and surgery."""
