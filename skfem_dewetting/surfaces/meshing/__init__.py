"""The wanted lengths of the edges, and the local edits that give a surface those."""
