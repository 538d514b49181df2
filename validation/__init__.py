"""Published and peer figures, set beside ours."""
