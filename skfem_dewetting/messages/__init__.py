"""What users are told: the checks of their arguments, and tables in plain text."""
