"""From rows of text to a series: the one table reader, and the publishers on top of it."""
