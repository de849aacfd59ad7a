# Announces a solved limit cycle. The cycle itself is in the gait file at `path`.

std_msgs/Header header      # stamp: when the file was written; frame_id is unused
string task                 # name of the task that was solved
string path                 # absolute path of the gait file
string model_fingerprint    # SHA-256 of the model's mechanics, in hexadecimal
string cost_fingerprint     # SHA-256 of the running cost, in hexadecimal
uint32 nodes                # nodes on the ring
float64 period              # s, once round the ring (one step, if it closes by a swap)
float64 cost_rate           # cost per second, averaged over the cycle
float64 largest_multiplier  # modulus of the largest Floquet multiplier; stable below 1
