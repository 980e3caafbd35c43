"""Use a study's page in headless Chromium, as a person would."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

NO_BROWSER = "no Chromium is on PATH; on Debian, install the package chromium"


@contextmanager
def chromium():
    paths = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (path := next(filter(None, paths), None)):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(NO_BROWSER)
    with sync_playwright() as driver:
        # As root, Chromium starts only without its sandbox.
        sandbox = os.geteuid() != 0
        yield driver.chromium.launch(
            executable_path=path, chromium_sandbox=sandbox, args=["--disable-gpu"]
        )


class Visit:
    """An open page. `trouble` lists its errors, warnings, dialogs and requests."""

    def __init__(self, browser, path, width=1366, height=900):
        self.tab, self.trouble = browser.new_page(viewport={"width": width, "height": height}), []
        self.tab.on("console", lambda message: self.trouble.append(message.text))
        self.tab.on("pageerror", self.trouble.append)
        self.tab.on("dialog", lambda dialog: (self.trouble.append(dialog), dialog.dismiss()))
        own = path.as_uri(), "data:", "blob:"
        self.tab.on("request", lambda r: r.url.startswith(own) or self.trouble.append(r.url))
        self.tab.goto(path.as_uri())
        self.settle()

    def settle(self):
        self.tab.wait_for_selector("body[aria-busy=false]")

    def choose(self, name, label):
        self.tab.select_option(f"#{name}", label=label)
        self.settle()

    def click(self, selector):
        self.tab.click(selector)
        self.settle()

    def text(self, selector):
        return self.tab.locator(selector).filter(visible=True).inner_text().replace("\xa0", " ")

    def read(self, plot, expression):
        """Of a plot, which the expression knows as `plot`."""
        return self.tab.eval_on_selector(plot, f"plot => {expression}")

    def ranges(self, plot):
        return self.read(plot, "[plot.layout.xaxis.range, plot.layout.yaxis.range]")

    def pixel(self, plot, x, y):
        """Where a point of a plot lies in the window, by the frame that Plotly drew."""
        self.tab.locator(plot).evaluate("plot => plot.scrollIntoView({block: 'center'})")
        box = self.tab.locator(f"{plot} .nsewdrag").bounding_box()
        (left, right), (bottom, top) = self.ranges(plot)
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, start, end):
        self.tab.mouse.move(*start)
        self.tab.mouse.down()
        self.tab.mouse.move(*end, steps=4)
        self.tab.mouse.up()

    def point_at(self, plot, pixel):
        """Move the mouse there, and return the lines of the label that appears."""
        self.tab.mouse.move(*pixel)
        self.tab.wait_for_selector(f"{plot} .hovertext")
        label = self.tab.locator(f"{plot} .hovertext text")
        return label.locator("tspan.line").all_text_contents() or label.all_text_contents()

    def middle(self, selector):
        element = self.tab.locator(selector).first
        element.evaluate("each => each.scrollIntoView({block: 'center'})")
        box = element.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def names_in(self, chart):
        """Those on its upright axis, once it has been scrolled to and drawn."""
        self.middle(chart)
        self.tab.wait_for_selector(f"{chart} .ytick")
        self.settle()
        return self.tab.locator(f"{chart} .ytick").all_text_contents()

    def save_review(self, path):
        with self.tab.expect_download() as saved:
            self.tab.click("#save")
        assert saved.value.suggested_filename == "review.csv"
        saved.value.save_as(path)

    def close(self):
        self.tab.close()
        assert self.trouble == []
