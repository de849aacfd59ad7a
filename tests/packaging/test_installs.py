"""Each way of installing, done for real from a copy of the working tree, and then used.

The three builds take most of the time, so they start together and the tests wait for them.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest
from uv import find_uv_bin

from mpc_core.bags.reader import Bag

ROOT = Path(__file__).resolve().parents[2]
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
DOMAIN = "101"  # outside those that the other tests draw from
NODES = {
    "simulator",
    "mpc",
    "keyframe_manager",
    "limit_cycle",
    "hardware_bridge",
    "viewer",
    "foxglove_bridge",
    "recorder",
}

needs_ros_wheels = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"),
    reason="the ROS wheels are for Linux on x86_64",
)


def run(*command, cwd, **variables):
    """Run a command as from a new terminal, in which nothing of this checkout is set up."""
    ours = ("PYTHON", "LD_", "AMENT_", "CMAKE_", "COLCON_", "ROS_", "_ROS_", "FASTDDS_", "MPC_")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(ours)}
    environment |= {"ROS_DOMAIN_ID": DOMAIN, "ROS_LOG_DIR": str(cwd / "ros-log")}
    # Unoptimised code compiles in half the time. `./run` makes the optimised build.
    environment |= {"SKBUILD_CMAKE_BUILD_TYPE": "None"}
    for name in ("PIP_CONSTRAINT", "PIP_BUILD_CONSTRAINT", "UV_CONSTRAINT", "UV_BUILD_CONSTRAINT"):
        environment[name] = CONSTRAINTS.as_uri()
    result = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=environment | variables,
        capture_output=True,
        text=True,
        timeout=1500,
    )
    assert result.returncode == 0, f"{command}\n{result.stdout[-4000:]}\n{result.stderr[-4000:]}"
    assert "Traceback" not in result.stderr, result.stderr
    return result.stdout


def project_file(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())


def checkout(folder):
    """A git repository of the working tree as it is now, committed or not."""
    listing = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *command, cwd=folder)
    return folder


def new_venv(folder, *requirements):
    """uv links files from its cache, so that an environment takes a second instead of a minute."""
    run(find_uv_bin(), "venv", "--python", sys.executable, "venv", cwd=folder)
    run(find_uv_bin(), "pip", "install", "--python", "venv", *requirements, cwd=folder)
    return folder / "venv"


def build_suite(folder):
    url = f"git+{checkout(folder / 'source').as_uri()}"
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", "dist", url, cwd=folder)
    shutil.rmtree(folder / "source")
    return new_venv(folder, *(folder / "dist").glob("mpc_suite-*.whl"))


def build_core(folder):
    venv = new_venv(folder, checkout(folder / "source") / "src" / "mpc_core")
    shutil.rmtree(folder / "source")
    return venv


def build_with_colcon(folder):
    source, settings = checkout(folder / "source"), project_file(ROOT)
    project = settings["project"]
    colcon = [name for name in project["optional-dependencies"]["dev"] if "colcon" in name]
    tools = [*settings["build-system"]["requires"], *colcon, "cmake"]
    venv = new_venv(folder, *tools, *project["dependencies"])
    variables = {
        "PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "VIRTUAL_ENV": str(venv),
    }
    run("colcon", "build", cwd=source, **variables)
    assert not (source / "install/tf2_msgs").exists()  # it would hide a ROS install's own
    run("colcon", "build", "--base-paths", "packaging/tf2_msgs", cwd=source, **variables)
    for name in ("src", "config", "models", "launch"):
        shutil.rmtree(source / name)
    return source / "install"


BUILDS = {"suite": build_suite, "colcon": build_with_colcon, "core": build_core}


@pytest.fixture(scope="module")
def built(request, tmp_path_factory):
    """`built(build)` waits for that build and returns its prefix."""
    wanted = {mark.args[0] for item in request.session.items for mark in item.iter_markers("build")}
    with ThreadPoolExecutor() as pool:
        futures = {
            name: pool.submit(BUILDS[name], tmp_path_factory.mktemp(name)) for name in wanted
        }
        yield lambda name: futures[name].result()


def assert_swims(mpc, folder):
    """Launch the graph, and find in its bag that the planner moved the swimmer."""
    arguments = ("lockstep:=true", "duration:=1", "record:=bag", "viewer_port:=0")
    run(*mpc, "launch", "swimmer", *arguments, cwd=folder)
    bag = Bag(folder / "bag")
    states = [bag.decode(message) for message in bag.messages(["/plant/state"])]
    assert states[-1].time > 0.9
    assert abs(states[-1].ctrl).max() > 0 and abs(states[-1].qvel).max() > 0.01


@pytest.mark.build("core")
def test_the_core_installs_and_runs_without_ros(built, tmp_path):
    venv = built("core")
    assert not [*venv.glob("lib/*/site-packages/rclpy"), *venv.glob("lib/*/site-packages/mpc_ros")]
    mpc = venv / "bin/mpc"
    arguments = ("swimmer", "--duration", "0.5", "--set", "goal=null", "--json", "--out", "run")
    summary = json.loads(run(mpc, "run", *arguments, cwd=tmp_path))
    assert summary["planner_steps"] > 0
    run(mpc, "plot", "run", "--out", "run.png", cwd=tmp_path)
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@needs_ros_wheels
@pytest.mark.build("suite")
def test_a_wheel_built_from_a_git_url_runs_outside_the_checkout(built, tmp_path):
    venv = built("suite")
    assert_swims([venv / "bin/mpc"], tmp_path)

    (data,) = venv.glob("lib/*/site-packages/mpc_core/data")
    shipped = run("git", "ls-files", "-z", "config", "models", cwd=ROOT).strip("\0").split("\0")
    assert [name for name in shipped if not (data / name).is_file()] == []
    assert {path.name for path in (venv / "lib/mpc_ros").iterdir()} == NODES
    assert (venv / "share/mpc_ros/launch/bringup.launch.py").is_file()


@needs_ros_wheels
@pytest.mark.build("colcon")
def test_colcon_builds_a_workspace_that_runs(built, tmp_path):
    install = built("colcon")
    assert {path.name for path in (install / "mpc_ros/lib/mpc_ros").iterdir()} == NODES
    sourced = ("bash", "-c", 'source "$0" && exec "$@"', install / "local_setup.bash")
    assert_swims([*sourced, install / "mpc_core/bin/mpc"], tmp_path)


def test_the_distributions_and_packages_agree_on_versions():
    suite, core = project_file(ROOT), project_file(ROOT / "src/mpc_core")
    assert set(core["project"]["dependencies"]) <= set(suite["project"]["dependencies"])
    assert set(core["build-system"]["requires"]) <= set(suite["build-system"]["requires"])
    versions = {ElementTree.parse(p).findtext("version") for p in ROOT.glob("src/*/package.xml")}
    assert versions == {suite["project"]["version"]} == {core["project"]["version"]}
