"""Planners: each turns a state into a control spline."""
