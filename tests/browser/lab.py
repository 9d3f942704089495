"""`tomolearn lab` on the loopback address, with a headless Chromium looking at it."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = "window.jupyterapp.shell.currentWidget"
# Resolves to the milliseconds from the next key press until a new picture can be painted.
STOPWATCH = """area => {
  const source = () => area.querySelector('img')?.src, before = source();
  window.lap = new Promise(done => addEventListener('keydown', key => {
    const poll = () => {
      const image = area.querySelector('img');
      if (image && image.src != before && image.complete && image.naturalWidth)
        done(performance.now() - key.timeStamp);
      else if (performance.now() - key.timeStamp > 30000) done(null);
      else requestAnimationFrame(poll);
    };
    requestAnimationFrame(poll);
  }, {once: true, capture: true}));
}"""


def find_chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def start_lab(home, python=sys.executable):
    """Start the server and the browser, with settings and notebooks under `home`."""
    settings = {
        "apputils-extension/notification": {"fetchNews": "false"},
        "docmanager-extension/plugin": {"autosave": False},
        "notebook-extension/tracker": {"windowingMode": "none"},  # every cell is on the page
    }
    for name, values in settings.items():
        file = home / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    own = {
        f"JUPYTER_{kind.upper()}_DIR": str(home / kind) for kind in ("config", "data", "runtime")
    }
    flags = (
        "--no-browser --ip=127.0.0.1 --port=0 --expose-app-in-browser --LabApp.news_url=None "
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate "
        "--LabApp.extension_manager=readonly"
    )
    log = home / "server.log"
    with log.open("w") as output, sync_playwright() as playwright:
        server = subprocess.Popen(
            [python, "-m", "tomolearn", "lab", home / "course", *flags.split()],
            stdout=output, stderr=output, env=os.environ | own,
            cwd=ROOT if python == sys.executable else home,
        )  # fmt: skip
        try:
            address, token = _address(server, log)
            quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
            browser = playwright.chromium.launch(
                executable_path=find_chromium(), args=[f"--disable-{name}" for name in quiet]
            )
            yield Lab(home / "course", address, token, server, browser)
        finally:
            server.terminate()
            server.wait(60)


def _address(server, log):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"(http://127\.0\.0\.1:[1-9]\d*)/\S*token=(\w+)", log.read_text()):
            return found.groups()
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")


class Lab:
    def __init__(self, folder, address, token, server, browser):
        self.folder, self.address, self.token = folder, address, token
        self.server, self.browser, self.page = server, browser, None

    def write(self, name, *cells):
        """Save a new notebook of code cells, and return its name."""
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        return name

    def open(self, name=None, *, width=1280, height=900, density=1):
        """Open a notebook, or whatever the server opens by itself, with a fresh kernel."""
        if self.page:
            self.page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
            self.page.context.close()
        self.page = page = self.browser.new_page(
            viewport={"width": width, "height": height}, device_scale_factor=density
        )
        page.set_default_timeout(60_000)
        self.requests = []
        page.on("request", lambda request: self.requests.append(request.url))
        path = f"lab/workspaces/w{time.time_ns()}/tree/{name}" if name else ""
        page.goto(f"{self.address}/{path}?token={self.token}")
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.connectionStatus == 'connected'")
        page.evaluate(f"Promise.all([jupyterapp.restored, {kernel}.info]).then(() => 0)")
        return page

    def command(self, name, **arguments):
        script = "([name, given]) => jupyterapp.commands.execute(name, given).then(() => 0)"
        self.page.evaluate(script, [name, arguments])

    def run_all(self):
        """Run every cell, and wait until each live figure shows its picture."""
        self.command("notebook:run-all-cells")
        self.page.wait_for_function(
            f"""{NOTEBOOK}.content.widgets.every(cell => (cell.model.outputs?.toJSON() ?? [])
                .filter(output => output.data?.['application/vnd.jupyter.widget-view+json']).length
                <= cell.node.querySelectorAll('.jp-OutputArea-output > .jupyter-widgets').length)
            && [...document.querySelectorAll('img.widget-image')].every(i => i.naturalWidth)"""
        )

    def figures(self):
        """The output area of each live figure."""
        return self.page.locator(".jp-Cell-outputArea:has(img.widget-image)")

    def press(self, figure, key="ArrowRight", slider=0):
        """Press a key on one of a figure's sliders. Returns the milliseconds to a new picture."""
        figure.locator(".noUi-handle").nth(slider).focus()
        figure.evaluate(STOPWATCH)
        self.page.keyboard.press(key)
        elapsed = self.page.evaluate("window.lap")
        assert elapsed is not None, "no new picture came"
        return elapsed

    def errors(self):
        """Tracebacks, warnings, broken widgets and formulas, and requests that left loopback."""
        broken = (
            "[data-mime-type='application/vnd.jupyter.stderr'], .jupyter-widgets-error-widget, "
            "[data-mime-type='application/vnd.jupyter.error'], mjx-merror"
        )
        own = (self.address, "blob:", "data:")
        outside = [url for url in self.requests if not url.startswith(own)]
        return self.page.locator(broken).all_text_contents() + outside
