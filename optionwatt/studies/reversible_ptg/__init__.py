"""Reversible power-to-gas after Glenk (2019): the plant, the plant with wind, and their outlook."""
