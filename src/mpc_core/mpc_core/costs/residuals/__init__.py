"""The kinds of residual. Every module here is imported when a task is read."""
