format: 1
extends: humanoid
description: A humanoid lies down on a bed and sits up again.
model: ../../models/humanoid/bed.xml
start: home
keyframes: ../keyframes/bed_lie_down.yaml
