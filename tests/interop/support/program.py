"""Runs the built program, which $QCWS names."""

import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
QCWS = os.path.abspath(os.environ.get("QCWS", ROOT / "build" / "qcws"))
PATIENCE = 60  # seconds; only a failing test waits this long


def wait_until(condition, what="the condition", patience=PATIENCE):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def assert_no_sanitizer_report(log):
    assert not re.search(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ", log), log


def run(*arguments, **options):
    """Runs a command that ends by itself, and returns its CompletedProcess."""
    result = subprocess.run([QCWS, *map(str, arguments)], capture_output=True, encoding="utf-8",
                            timeout=PATIENCE, **options)
    assert_no_sanitizer_report(result.stderr)
    return result


class Daemon:
    """A command that runs until it is stopped. `log` is all that it has written to either stream."""

    def __init__(self, *arguments, **options):
        self._output = tempfile.TemporaryFile()
        self.process = subprocess.Popen([QCWS, *map(str, arguments)], stdin=subprocess.DEVNULL,
                                        stdout=self._output, stderr=self._output, **options)

    @property
    def log(self):
        descriptor = self._output.fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    def wait_for(self, pattern):
        """Returns the match once the log has one."""
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not ended, f"qcws exited with {self.process.returncode}:\n{self.log}"
            return match
        return wait_until(found, pattern)

    def stop(self, how=signal.SIGTERM):
        """Fails unless the program ends cleanly."""
        self.process.send_signal(how)
        try:
            status = self.process.wait(PATIENCE)
        finally:
            self.kill()
        assert_no_sanitizer_report(self.log)
        assert status == 0, self.log

    def kill(self):
        self.process.kill()
        self.process.wait()


class Broker:
    """`qcws serve ARGUMENTS`, listening at `url`. With port 0, a restart changes `url`."""

    def __init__(self, *arguments, **options):
        self.arguments = list(arguments)
        self._options = options
        self.start()

    @property
    def log(self):
        return self.daemon.log

    def start(self):
        self.daemon = Daemon("serve", *self.arguments, **self._options)
        try:
            self.url = self.daemon.wait_for(r'listening on (https?://\S+:\d+)[\s"]')[1]
        except BaseException:
            self.daemon.kill()
            raise

    def stop(self):
        """Does nothing after an earlier `stop` or `daemon.kill`."""
        if self.daemon.process.returncode is None:
            self.daemon.stop()

    def restart(self):
        self.stop()
        self.start()
