"""Time stepping: the schemes, step control, and what happens between steps."""
