"""The `explore` command as a process, and its page in a real browser."""

import base64
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP = {"width": 1366, "height": 720}
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
SHARP = "model('levels').data.image[0]?.shape[1] == model('picture').inner_width"
PATIENCE = 300_000  # ms: the first field may have to wait for the compiler


@contextmanager
def explorer(*words, cwd=None):
    """The address that the command prints."""
    command = [sys.executable, "-m", "nfsweep", "explore", "--no-browser", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


class Visit:
    """One tab. It notes every request that the page makes, and every error."""

    def __init__(self, browser, address, window=LAPTOP):
        self.page = page = browser.new_page(viewport=window)
        self.requests, self.errors = [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.add_init_script("""
            window.model = name =>
                [...Bokeh.documents[0].roots()[0].references()].find(each => each.name == name)
            window.view = name => Bokeh.index.find_one(model(name))
        """)
        page.goto(address)
        self.wait("window.Bokeh?.documents[0]?.is_idle")

    def wait(self, condition):
        self.page.wait_for_function(f"() => {condition}", polling=100)

    def get(self, expression):
        return self.page.evaluate(f"() => {expression}")

    def widget(self, name, part):
        element = self.page.evaluate_handle(f"() => view('{name}').el").as_element()
        return element.query_selector(part)

    def type(self, name, text):
        field = self.widget(name, "input")
        field.fill(text)
        field.press("Enter")

    def choose(self, name, word):
        self.widget(name, "select").select_option(word)

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def on_screen(self, x, y, plot="picture"):
        """Where a point of a plot is in the window."""
        return self.get(f"""{{
            const {{el, frame}} = view('{plot}'), {{left, top}} = el.getBoundingClientRect()
            return [left + frame.x_scale.compute({x}), top + frame.y_scale.compute({y})]
        }}""")

    def box(self, name):
        """Left, top, right and bottom of a part, in the window."""
        return self.get(f"""{{
            const {{left, top, right, bottom}} = view('{name}').el.getBoundingClientRect()
            return [left, top, right, bottom]
        }}""")

    def wait_for_merits(self):
        """They are the last that a live page computes."""
        self.wait(
            "model('merits').text && view('merits').el.computedStyleMap().get('opacity').value == 1"
        )

    def picture(self):
        """The image that the browser holds, and its place."""
        shown = self.get("""{
            const {image: [image], x: [x], y: [y], dw: [dw], dh: [dh]} = model('levels').data
            let bytes = ''
            for (const byte of new Uint8Array(image.buffer)) bytes += String.fromCharCode(byte)
            return {image: btoa(bytes), shape: image.shape, x, y, dw, dh}
        }""")
        image = np.frombuffer(base64.b64decode(shown["image"]), np.float32)
        return shown | {"image": image.reshape(shown.pop("shape"))}
