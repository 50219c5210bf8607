"""The report of `hivabm reproduce`: each paper's figures redrawn, and its claims."""
