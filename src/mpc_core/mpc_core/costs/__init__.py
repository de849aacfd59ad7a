"""The cost language: a term is a residual, a norm and a weight."""
