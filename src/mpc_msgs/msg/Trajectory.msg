# The motion that one candidate plan predicts.

float64[] times  # (N) s since the episode began
float64[] qpos   # (N x nq) row-major, units and frames as in PlantState
