# The live settings in force, as changes to the task that the graph was started with. Latched.
# To change one, set the mpc node's parameter of the same name.

string task     # the task's name
string changes  # a JSON object from task-file key to value, in each setting's own unit
