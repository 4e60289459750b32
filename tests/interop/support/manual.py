"""Reads the manual's pages, and follows their examples as a reader would."""

import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from . import program

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (program.ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
HEADING = re.compile(r"^#+ (.*)$", re.MULTILINE)


@dataclass
class Block:
    page: str
    line: int
    heading: str
    lead_in: str  # the prose since the last block
    language: str
    text: str
    prints: str = ""  # the `text` block that comes next, with no prose in between

    def __str__(self):
        return f"{self.page}:{self.line}"

    @property
    def commands(self):
        return [line for line in re.sub(r"\\\n", "", self.text).splitlines() if line]


def read(page):
    return (program.ROOT / page).read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


def blocks(page, *headings):
    """The page's code blocks, or only those directly under these headings."""
    source, found, end, heading = read(page), [], 0, ""
    for fence in FENCE.finditer(source):
        lead_in, end = source[end:fence.start()], fence.end()
        heading = [heading, *HEADING.findall(lead_in)][-1]
        if fence[1] == "text" and not lead_in.strip():
            found[-1].prints = fence[2]
        else:
            line = source.count("\n", 0, fence.start()) + 1
            found.append(Block(page, line, heading, lead_in, *fence.groups()))
    missing = set(headings) - {block.heading for block in found}
    assert not missing, f"{page} has no example under {missing}"
    return [block for block in found if not headings or block.heading in headings]


def fits(expected, actual):
    """In `expected`, an ellipsis stands for any text. Amounts of white space do not count."""
    pieces = " ".join(expected.split()).split("…")
    return re.fullmatch(".*".join(map(re.escape, pieces)), " ".join(actual.split()))


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class Terminal:
    """One bash, in a home that holds a checkout's data files. Free ports stand in for the manual's."""

    PORTS = re.compile(r"(?<=[: ])(8080|9\d0\d)\b")

    def __init__(self, home):
        self.home, self.checkout = home, home / "qcws"
        self._ports, self._cleanup = {}, ExitStack()
        for folder in ("config", "tests/cases"):
            shutil.copytree(program.ROOT / folder, self.checkout / folder)
        for file in self.checkout.glob("config/**/*.xml"):
            file.write_text(self.localize(file.read_text(encoding="utf-8")), encoding="utf-8")
        (self.checkout / "build").mkdir()
        (self.checkout / "build" / "qcws").symlink_to(program.QCWS)
        self._output = home / "terminal.log"
        self._output.touch()
        environment = {"HOME": str(home), "no_proxy": "127.0.0.1,localhost",
                       "PATH": f"{self.checkout}/build:/usr/bin:{os.environ['PATH']}"}
        with self._output.open("ab") as output:
            self._bash = subprocess.Popen(["bash", "-o", "pipefail"], stdin=subprocess.PIPE, stdout=output,
                                          stderr=output, cwd=self.checkout, env=os.environ | environment,
                                          encoding="utf-8", start_new_session=True)

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self._bash.pid, signal.SIGKILL)
        self._bash.communicate()
        self._cleanup.close()
        for log in self.home.rglob("*.log"):
            program.assert_no_sanitizer_report(log.read_text(errors="replace"))

    def port(self, written):
        """The port stays bound, so that nobody else gets it, but a server of ours can still listen on it."""
        if written not in self._ports:
            holder = self._cleanup.enter_context(socket.socket())
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            self._ports[written] = holder.getsockname()[1]
        return self._ports[written]

    def localize(self, text):
        return self.PORTS.sub(lambda written: str(self.port(written[0])), text)

    def run(self, command):
        """Returns what the command prints. For one in the background, it waits on the port that it names."""
        start = self._output.stat().st_size
        self._bash.stdin.write(f'{{ {self.localize(command)}\n}} </dev/null; echo "<exit $?>"\n')
        self._bash.stdin.flush()

        def ended():
            printed = self._output.read_bytes()[start:].decode(errors="replace")
            assert self._bash.poll() is None, printed
            return re.match(r"(.*)<exit (\d+)>\n", printed, re.DOTALL)
        printed, status = program.wait_until(ended, command, patience=300).groups()
        assert status == "0", f"{command}\n{printed}"
        if re.search(r"\s&(\s|$)", command):
            port = self.port(self.PORTS.search(command)[0])
            program.wait_until(lambda: listens(port), command)
        return printed

    def save(self, name, text):
        self.run(f"cat > {name} <<'END OF FILE'\n{text}END OF FILE")

    def follow(self, examples):
        """Saves each file that the page says to save, runs the rest, and compares any output shown."""
        for block in examples:
            if name := re.search(r"\b[Ss]ave\s[^.]*?\bas\s+`([\w.]+)`", block.lead_in):
                self.save(name[1], block.text)
                continue
            if block.language == "python":
                self.save("example.py", block.text)
                printed = self.run("python3 example.py")
            else:
                assert block.language == "sh", f"{block} is neither a command nor a file to save"
                printed = "".join(map(self.run, block.commands))
            expected = self.localize(block.prints)
            assert not expected or fits(expected, printed), f"{block} shows\n{expected}but prints\n{printed}"

    def follow_tutorial(self):
        """Leaves its broker and its services running, for the examples of other pages."""
        self.follow([block for block in blocks("docs/tutorial.md") if block.heading != "Stop"])
