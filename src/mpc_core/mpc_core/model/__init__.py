"""Building MuJoCo models for a task, and asking questions of them."""
