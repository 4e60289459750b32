"""Headless Chromium, and a reverse proxy that puts a broker under a path."""

import http.client
import os
import shutil
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from .program import wait_until

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage",
         "--disable-features=BackForwardCache", "--disable-smooth-scrolling"]


class Browser:
    def __init__(self):
        browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
        assert browser and driver, "chromium and chromedriver must be on PATH"
        options = webdriver.ChromeOptions()
        options.binary_location = browser
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(driver), options=options)
        self.run = self.driver.execute_script
        self.emulate()

    def close(self):
        self.driver.quit()

    def emulate(self, width=1400, height=900, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def open(self, url):
        self.driver.get(url)

    def texts(self, selector):
        """The text of each visible match, with single spaces."""
        found = self.run("return [...document.querySelectorAll(arguments[0])]"
                         ".filter((each) => each.checkVisibility())"
                         ".map((each) => each.innerText ?? each.textContent)", selector)
        return [" ".join(text.split()) for text in found]

    def expect(self, selector, expected):
        """Waits until the matches' texts are the list `expected`, or one of them contains that string."""
        def holds():
            texts = self.texts(selector)
            return texts == expected if isinstance(expected, list) else any(expected in t for t in texts)
        try:
            wait_until(holds)
        except AssertionError:
            raise AssertionError(f"{selector} shows {self.texts(selector)}, not {expected!r}") from None

    def find(self, selector):
        wait_until(lambda: self.texts(selector), selector)
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def has_focus(self, selector):
        return self.run("return document.activeElement.matches(arguments[0])", selector)

    def complaints(self):
        """What the page has logged since the last call: errors, failed requests and policy violations."""
        return [entry["message"] for entry in self.driver.get_log("browser")]


class _Forwarder(BaseHTTPRequestHandler):
    def do_GET(self):
        proxy = self.server.proxy
        proxy.paths.append(self.path)
        if not self.path.startswith(f"{proxy.PREFIX}/"):
            return self.send_error(404)
        try:
            with closing(http.client.HTTPConnection(proxy.broker.url.removeprefix("http://"))) as upstream:
                upstream.request(self.command, self.path.removeprefix(proxy.PREFIX), headers=self.headers)
                answer = upstream.getresponse()
                content = answer.read()
        except (OSError, http.client.HTTPException):
            return self.send_error(502)
        self.send_response_only(answer.status)
        for name, value in answer.getheaders():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_PUT = do_DELETE = do_GET

    def log_message(self, *arguments):
        pass


class Proxy:
    """Serves `broker` at `url`, also after a restart. `paths` is all that was asked for."""

    PREFIX = "/tools/qcws"

    def __init__(self, broker):
        self.broker = broker
        self.paths = []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Forwarder)
        self._server.proxy = self
        self.url = f"http://127.0.0.1:{self._server.server_port}{self.PREFIX}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
