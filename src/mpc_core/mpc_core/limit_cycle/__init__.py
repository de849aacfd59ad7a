"""Optimal limit cycles by Bayesian inference on a ring (Tassa, Erez and Todorov, 2011)."""
