"""Runs described as data, in TOML files or dicts."""
