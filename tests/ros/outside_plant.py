"""A stand-in for a robot with ros2_control: plain rclpy and MuJoCo, and nothing of the product.

It is 10% heavier than its model, and reports noisy readings 20 ms late: best-effort, one joint
a message, beside a joint that the model lacks. Its commands are torques, elbow first.
"""

import contextlib
import sys
import time
from collections import deque

import mujoco
import numpy as np
import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

DELAY = 0.02  # s
POSITION_NOISE, VELOCITY_NOISE = 0.002, 0.02  # rad, rad/s


def main() -> None:
    model = mujoco.MjModel.from_xml_path(sys.argv[1])
    model.body_mass *= 1.1
    model.body_inertia *= 1.1
    data, noise, readings = mujoco.MjData(model), np.random.default_rng(0), deque()
    mujoco.mj_setConst(model, data)
    data.qpos = [-np.pi / 2, 0.3]

    def on_command(message):
        data.qfrc_applied = message.data[::-1]

    def step():
        while data.time < time.monotonic() - started:
            mujoco.mj_step(model, data)
        readings.append((node.get_clock().now(), data.qpos.copy(), data.qvel.copy()))
        while (node.get_clock().now() - readings[0][0]).nanoseconds >= 1e9 * DELAY:
            stamp, qpos, qvel = readings.popleft()
            for index, name in ((1, "elbow"), (0, "shoulder")):
                message = JointState(
                    name=["gripper", name],
                    position=[0.0, noise.normal(qpos[index], POSITION_NOISE)],
                    velocity=[0.0, noise.normal(qvel[index], VELOCITY_NOISE)],
                )
                message.header.stamp = stamp.to_msg()
                publisher.publish(message)
            if not readings:
                break

    rclpy.init()
    node = rclpy.create_node("robot")
    publisher = node.create_publisher(JointState, "joint_states", qos_profile_sensor_data)
    node.create_subscription(Float64MultiArray, "effort_controller/commands", on_command, 1)
    node.create_timer(model.opt.timestep, step)
    started = time.monotonic()
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
