"""The models of the five papers."""
