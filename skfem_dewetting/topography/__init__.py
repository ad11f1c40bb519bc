"""Levelling and segmenting measured heights, as plain arrays: line scans, maps and masks."""
