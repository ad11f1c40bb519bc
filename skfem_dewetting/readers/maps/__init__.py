"""Height maps and masks."""
