"""Headless Chromium on the viewer's page, used as a person would: by labels, clicks and drags."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator

import pytest

TIMEOUT = 120_000  # ms; only a failing test waits this long
_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Rendering in software takes every core that it can get, so leave the graph a gap after a frame.
_FEWER_FRAMES = """
const request = window.requestAnimationFrame.bind(window);
let waiting = new Map(), count = 0, planned = false;
window.requestAnimationFrame = (callback) => {
  waiting.set(++count, callback);
  if (!planned) {
    planned = true;
    setTimeout(() => request((now) => {
      const due = waiting;
      waiting = new Map(), planned = false;
      due.forEach((each) => each(now));
    }), %d);
  }
  return count;
};
window.cancelAnimationFrame = (id) => waiting.delete(id);
"""
# Of inputs less than 50 ms apart, viser sends only the last.
_HUMAN_PAUSE = "new Promise((resolve) => setTimeout(() => setTimeout(resolve, 60), 60))"
_TO_PIXEL = """(point) => {
  const {camera, canvas, nodeRefFromName} = window.__viserMutable;
  const world = Object.entries(nodeRefFromName).find(([name]) => name.endsWith("/world"))[1];
  const seen = world.localToWorld(camera.position.clone().set(...point)).project(camera);
  const box = canvas.getBoundingClientRect();
  return [box.left + box.width * (1 + seen.x) / 2, box.top + box.height * (1 - seen.y) / 2];
}"""
_IS_DRAWN = """(layer) => Object.entries(window.__viserMutable?.nodeRefFromName ?? {}).some(
  ([name, node]) => name.endsWith(`/world/${layer}`) && node?.visible)"""


@contextlib.contextmanager
def chromium() -> Iterator:
    """Skips the test where there is no browser, except in CI."""
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        give_up("Chromium is not installed")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("playwright is not installed")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_FLAGS) as browser,
    ):
        yield browser


def address_in(output: str) -> str | None:
    found = re.search(r"http://127\.0\.0\.1:\d+", output)
    return found and found[0]


class Tab:
    """`requests` and `errors` collect what the page fetched, and what its scripts threw."""

    def __init__(self, browser, address: str, size=(1000, 640), frame_gap=200, sharpness=0.4):
        self.address = address
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.requests, self.errors = [], []
        page.set_default_timeout(TIMEOUT)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        if frame_gap:
            page.add_init_script(_FEWER_FRAMES % frame_gap)
        page.goto(f"{address}/?fixedDpr={sharpness}")
        self.wait_for_layer("shapes0")
        self.dismiss_notices()

    def __enter__(self) -> "Tab":
        return self

    def __exit__(self, *_) -> None:
        self.page.close()

    def dismiss_notices(self) -> None:
        self.page.locator(".mantine-Notification-closeButton").evaluate_all(
            "(buttons) => buttons.forEach((button) => button.click())"
        )

    def wait_for_layer(self, layer: str) -> None:
        self.page.wait_for_function(_IS_DRAWN, arg=layer, polling=100)

    def wait_for_text(self, text: str | re.Pattern) -> None:
        self.page.get_by_text(text).filter(visible=True).first.wait_for()

    def press(self, label: str, role: str = "button") -> None:
        # Not `click`, which waits for several frames to see that the button stands still.
        self.page.get_by_role(role, name=label, exact=True).first.dispatch_event("click")
        self.page.evaluate(_HUMAN_PAUSE)

    def open(self, tab: str) -> None:
        self.page.get_by_role("tab", name=tab).click(force=True)

    def row(self, label: str):
        """The visible control with this label."""
        text = self.page.locator("label").filter(has_text=re.compile(f"^{re.escape(label)}$"))
        return text.filter(visible=True).first.locator("xpath=../../..")

    def box(self, label: str):
        return self.row(label).locator("input:not([type=hidden])").first

    def enter(self, label: str, text: str) -> None:
        self.box(label).fill(text)
        self.page.evaluate(_HUMAN_PAUSE)

    def choose(self, label: str, option: str) -> None:
        self.box(label).dispatch_event("click")
        self.press(option, "option")

    def pixel(self, point) -> list[float]:
        """Where a point of the model's world is on the screen."""
        return self.page.evaluate(_TO_PIXEL, [float(value) for value in point])

    def click(self, point) -> None:
        self.page.mouse.click(*self.pixel(point))

    def drag(self, start, end, release: bool = True) -> None:
        mouse, destination = self.page.mouse, self.pixel(end)
        mouse.move(*self.pixel(start))
        mouse.down()
        mouse.move(*destination, steps=3)
        if release:
            mouse.up()
