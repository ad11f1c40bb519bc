"""The forms, and the backends that solve the linear problem they state."""
