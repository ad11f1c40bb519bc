"""Text tables: from lines to numbers, with their headings."""
