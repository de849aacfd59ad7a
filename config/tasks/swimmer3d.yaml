format: 1
description: A swimmer of three links on ball joints swims to a target in space.
extends: swimmer
model: {links: 3, dimensions: 3}

costs:
  reach: {target: [5, 2, 2]}
  avoid:
    obstacles:
      first: {position: [2, -2, 0.6]}
      second: {position: [4, 5, 1.6]}
