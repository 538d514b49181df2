"""Value energy investments under uncertainty."""
