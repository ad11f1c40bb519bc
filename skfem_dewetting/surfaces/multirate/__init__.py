"""Short steps for only the regions of a wide island that need them, such as round an event."""
