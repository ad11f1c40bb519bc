"""Changes of topology, and all other repairs where a surface has touched something."""
