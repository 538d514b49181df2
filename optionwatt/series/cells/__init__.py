"""What the text of a cell means: a number, a time, a zone or a unit."""
