"""The parts of the Foxglove bridge: topics out, targets in, services and parameters."""
