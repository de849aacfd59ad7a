"""One module for each executable, each with a `main`."""
