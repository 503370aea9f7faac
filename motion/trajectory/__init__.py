"""Jerk-limited motion: point to point, and along paths."""
