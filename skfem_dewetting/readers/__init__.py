"""Reading films from users' files."""
