"""What the command line does. `cli` has its arguments."""
