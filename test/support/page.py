"""Headless Chromium, and checks that hold for every screen of the page."""

import re
import shutil
import time
from contextlib import contextmanager, suppress

import pytest

PATIENCE_MS = 30_000
# A press that has had no effect after this long was lost.
_LOST_MS = 2000
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")

# Returns what someone with weak sight or little movement would stumble over.
_AUDIT = """() => {
  const faults = [];
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const light = (colour) => channels(colour).slice(0, 3).map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4))
    .reduce((sum, value, index) => sum + value * [0.2126, 0.7152, 0.0722][index], 0);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return channels(colour)[3] === 0 ? behind(node.parentElement) : colour;
  };
  for (const node of document.querySelectorAll("body *:not(svg *)")) {
    if (!node.checkVisibility({ visibilityProperty: true, opacityProperty: true })) continue;
    const style = getComputedStyle(node);
    const name = `${node.tagName} ${node.id} '${node.textContent.slice(0, 30)}'`;
    if ([...node.childNodes].some((child) => child.nodeType === 3 && child.data.trim())) {
      const [dark, bright] = [light(style.color), light(behind(node))].sort((a, b) => a - b);
      const contrast = (bright + 0.05) / (dark + 0.05);
      if (contrast < 7) faults.push(`${name} has a contrast of ${contrast}`);
      if (parseFloat(style.fontSize) < 14) faults.push(`${name} is small print`);
    }
    if (node.matches("button, label")) {
      const { width, height } = node.getBoundingClientRect();
      if (Math.min(width, height) < 48) faults.push(`${name} is ${width} by ${height}`);
      if (!node.textContent.trim()) faults.push(`${name} has no name`);
      if (node.scrollWidth > node.clientWidth + 1) faults.push(`${name} is too narrow`);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
  return faults;
}"""


@contextmanager
def chromium():
    """Yield a browser, or skip. While it runs, this thread cannot use asyncio."""
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def opened(browser, url, script="", **options):
    """Yield the page at `url`. It must raise no error, and ask no other server for anything."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 800}, **options) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        own = url.partition("?")[0].removesuffix("rider")
        page.add_init_script(script)
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.goto(url)
        yield page
    assert not faults, faults


def reads(page, selector, text):
    """Wait until a visible element shows `text`, a string or a pattern.

    Playwright's own wait soon looks only once a second, and so misses what is shown briefly.
    """
    pattern = text if isinstance(text, re.Pattern) else re.compile(re.escape(text))
    element, deadline = page.locator(f"{selector} >> visible=true"), _deadline()
    while not any(pattern.search(" ".join(it.split())) for it in element.all_inner_texts()):
        assert time.monotonic() < deadline, (selector, text, page.inner_text("body"))
        page.wait_for_timeout(50)


def press(page, selector, then):
    """Click until the selector `then` is visible.

    A click is lost if the page moves under it, and the server ignores one that comes late.
    """
    _retry(page, lambda: page.click(selector, timeout=_LOST_MS), then, _LOST_MS)


def _retry(page, action, then, wait_ms):
    """Do `action`, and do it again whenever the selector `then` stays hidden for `wait_ms`."""
    from playwright.sync_api import TimeoutError as StillWaiting

    deadline = _deadline()
    while not page.is_visible(then):
        assert time.monotonic() < deadline, (then, page.inner_text("body"))
        with suppress(StillWaiting):
            action()
            page.wait_for_selector(then, timeout=wait_ms)
            return


def _deadline():
    return time.monotonic() + 3 * PATIENCE_MS / 1000


def repeat_until(page, action, done):
    """Do `action` as a user would: again, if a loaded machine made the page ignore it or pause."""
    deadline = _deadline()
    while not done():
        assert time.monotonic() < deadline, page.inner_text("body")
        action()
        page.wait_for_timeout(200)


def open_with_switch(page, then, pause):
    """Press the rider's switch until `then` is visible, with the pause that a locked menu needs."""
    _retry(page, lambda: page.keyboard.press("Enter"), then, pause * 1000 + 500)


def arm(page):
    """Press Arm until the chair is armed."""
    page.wait_for_selector("#arm")
    repeat_until(
        page, lambda: page.click("#arm", force=True), lambda: page.inner_text("#state") == "Armed"
    )


def audit(page):
    """Check contrast, type, targets and width: light and dark, on a laptop, tablet and phone."""
    for scheme, width, height in (("dark", 768, 1024), ("dark", 360, 640), ("light", 1280, 800)):
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size({"width": width, "height": height})
        faults = page.evaluate(_AUDIT)
        assert not faults, (scheme, width, faults)


def set_hidden(page, hidden):
    """A headless page is always visible, so only its own view of that can be changed."""
    page.evaluate(
        """(hidden) => {
          Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
          document.dispatchEvent(new Event("visibilitychange"));
        }""",
        hidden,
    )
