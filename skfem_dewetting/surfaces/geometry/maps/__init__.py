"""From height maps and masks to islands."""
