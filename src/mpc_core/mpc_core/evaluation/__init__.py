"""Seeded trials of tasks, on local processes or a cluster, and their statistics."""
