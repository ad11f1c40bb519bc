"""Files: the profiles that users bring and the folders that runs leave."""
