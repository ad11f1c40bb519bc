"""Line scans and outlines: from points to curves."""
