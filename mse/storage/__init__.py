"""A run's folder: its parts, its locks, and the merge that publishes its tables."""
