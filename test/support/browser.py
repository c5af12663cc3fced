"""Headless Chromium, driven through the DevTools protocol on a pipe: no driver and no port."""

import base64
import json
import os
import select
import shutil
import subprocess
import tempfile
import time

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
TIMEOUT = 90  # s

_FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card.
    "--hide-scrollbars",
    "--no-first-run",
    # Chromium calls home unless it is told not to.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_KEY_CODES = {"Tab": 9, "Enter": 13, " ": 32, "PageUp": 33, "PageDown": 34, "End": 35, "Home": 36}
_KEY_CODES |= {"ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}


class Browser:
    """One tab. Use it in a `with` block."""

    def __enter__(self):
        self._profile = tempfile.mkdtemp(prefix="chromium-")
        flags = [*_FLAGS, f"--user-data-dir={self._profile}"] + ["--no-sandbox"] * (
            not os.geteuid()
        )
        # Chromium wants the pipe on descriptors 3 and 4, which only a shell can arrange simply.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._unread, self._serial, self._session, self._events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)
        return self

    def __exit__(self, *_):
        with self._process:
            self._process.stdin.close()  # Chromium exits when its pipe closes.
            try:
                self._process.wait(TIMEOUT)
            finally:
                self._process.kill()
        shutil.rmtree(self._profile, ignore_errors=True)

    def call(self, method, **params):
        """Send a command and return its result."""
        self._serial += 1
        command = {"id": self._serial, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self._receive()).get("id") != self._serial:
            pass
        if "error" in message:
            raise RuntimeError(f"{method}: {message['error']}")
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            ready = select.select([self._process.stdout], [], [], TIMEOUT)[0]
            if not ready or not (more := self._process.stdout.read(1 << 20)):
                raise RuntimeError("Chromium does not answer.")
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self._events.append(message)
        return message

    def events(self, method):
        """The parameters of each such event since the page was opened."""
        return [event["params"] for event in self._events if event["method"] == method]

    def problems(self):
        """Exceptions, dialogs and console complaints since the page was opened."""
        kinds = ("Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening")
        return [event for kind in kinds for event in self.events(kind)]

    def open(self, path, width=1200, dark=False):
        """Load a file, or a URL, afresh."""
        self.resize(width)
        self.set_dark(dark)
        self._events.clear()
        self.call("Page.navigate", url=path if isinstance(path, str) else path.resolve().as_uri())
        while not self.events("Page.loadEventFired"):
            self._receive()

    def resize(self, width, height=900, scale=1):
        """Set the window's size in CSS pixels."""
        size = {"width": width, "height": height, "deviceScaleFactor": scale}
        self.call("Emulation.setDeviceMetricsOverride", **size, mobile=False)

    def set_dark(self, dark):
        """Set the preferred colour scheme."""
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self.call("Emulation.setEmulatedMedia", features=[scheme])

    def evaluate(self, script):
        """The value of a JavaScript expression."""
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["exceptionDetails"]["exception"]["description"])
        return answer["result"].get("value")

    def wait_for(self, condition):
        """Look once a frame until a JavaScript expression is true."""
        deadline = time.monotonic() + TIMEOUT
        while not self.evaluate(f"new Promise(requestAnimationFrame).then(() => {condition})"):
            assert time.monotonic() < deadline, (
                f"Never true: {condition}\n{self.problems()}\n"
                + self.evaluate("document.body.innerText")
            )

    def press(self, *keys):
        """Press and release keys, as a keyboard does."""
        for key in keys:
            event = {"key": key, "windowsVirtualKeyCode": _KEY_CODES[key]}
            text = {"Enter": "\r", " ": " "}.get(key, "")
            self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def box(self, selector):
        """An element's x, y, width and height on the page."""
        return self.evaluate(
            f"(({{x, y, width, height}}) => ({{x, y: y + scrollY, width, height}}))"
            f"(document.querySelector({json.dumps(selector)}).getBoundingClientRect())"
        )

    def screenshot(self, selector="html"):
        """A PNG of an element that fits in the window."""
        shot = self.call("Page.captureScreenshot", clip={**self.box(selector), "scale": 1})
        return base64.b64decode(shot["data"])
