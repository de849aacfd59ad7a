"""A two-link arm under gravity: the smallest robot that needs its planner to stay up."""

import json
from pathlib import Path

import numpy as np

LINK = 0.4  # m
TARGET = [0.5, 0.0, 0.3]
COMMAND_TOPIC = "effort_controller/commands"
TORQUE = 20.0  # N m at a control of 1
COSTS = {
    "reach": {"residual": "position", "site": "tip", "target": TARGET, "weight": 100},
    "calm": {"residual": "joint_velocity", "weight": 0.5},
    "effort": {"residual": "control", "weight": 0.1},
}

MODEL = f"""
<mujoco>
  <option timestep="0.005" integrator="implicitfast"/>
  <default>
    <joint axis="0 -1 0" damping="0.3" armature="0.05"/>
    <geom type="capsule" size="0.03" fromto="0 0 0 {LINK} 0 0" mass="1" contype="0"/>
    <motor gear="{TORQUE}" ctrlrange="-1 1"/>
  </default>
  <worldbody>
    <body name="upper">
      <joint name="shoulder"/><geom/>
      <body name="fore" pos="{LINK} 0 0">
        <joint name="elbow"/><geom/><site name="tip" pos="{LINK} 0 0"/>
      </body>
    </body>
  </worldbody>
  <actuator><motor name="m1" joint="shoulder"/><motor name="m2" joint="elbow"/></actuator>
  <keyframe><key name="home" qpos="-0.5 0.8"/></keyframe>
</mujoco>
"""


def write_task(folder: Path, **sections) -> Path:
    """A task in which the tip reaches for `TARGET`. `sections` replace the file's own."""
    task = {
        "format": 1,
        "model": "arm.xml",
        "planner": {"type": "ddp", "horizon": 0.6, "timestep": 0.02, "rate": 25, "threads": 1},
        "costs": COSTS,
        **sections,
    }
    (folder / "arm.xml").write_text(MODEL)
    (folder / "arm.yaml").write_text(json.dumps(task))
    return folder / "arm.yaml"


def write_keyframe_task(folder: Path, **sections) -> Path:
    """A task in which the tip visits two points."""
    pair = {"body": "fore", "point": [LINK, 0, 0], "target_body": "world"}
    keyframes = [
        {
            "name": name,
            "contacts": [{**pair, "target_point": point}],
            "tolerance": 0.08,
            "sustain_time": 0.1,
            "time_limit": 60,
        }
        for name, point in (("high", TARGET), ("low", [0.6, 0, -0.2]))
    ]
    (folder / "visit.yaml").write_text(json.dumps({"format": 1, "keyframes": keyframes}))
    costs = {
        "contact": {"residual": "contact", "weight": 100},
        "calm": {"residual": "joint_velocity", "weight": 0.2},
    }
    return write_task(folder, keyframes="visit.yaml", costs=costs, **sections)


def write_robot_file(folder: Path) -> dict[str, str]:
    """Set the bridge up for `outside_plant.py`, and return the launch's arguments."""
    bridge = {
        "joints": ["elbow", "shoulder"],
        "command_units": "joint",
        "command_topic": COMMAND_TOPIC,
    }
    (folder / "robot.yaml").write_text(json.dumps({"hardware_bridge": {"ros__parameters": bridge}}))
    return {"plant": "external", "params_file": "robot.yaml"}


def miss(qpos, target=TARGET) -> float:
    """The tip's distance from `target`, by the arm's own geometry."""
    angles = np.cumsum(qpos)
    tip = LINK * np.array([np.cos(angles).sum(), 0, np.sin(angles).sum()])
    return float(np.linalg.norm(tip - target))
