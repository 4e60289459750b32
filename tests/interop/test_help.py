"""The program's own help: the examples of --help, the man page and the completion for bash."""

import os
import pty
import re
import select
import shlex
import subprocess
from functools import cache

import pytest

from support.program import PATIENCE, QCWS, ROOT, run

SHIPPING = ROOT / "config" / "examples" / "shipping"


@cache
def help_of(*command):
    result = run(*command, "--help")
    assert result.returncode == 0
    return result.stdout


def commands():
    return re.findall(r"^  ([a-z]+)  ", help_of().split("Subcommands:")[1], re.MULTILINE)


def flags_of(command):
    return set(re.findall(r"^  (?:-h,)?(--[a-z-]+)", help_of(command), re.MULTILINE))


def example_of(command):
    return re.search(r"^Example:\n  (.+)$", help_of(command), re.MULTILINE)[1]


def test_every_commands_example_works(tmp_path, dead_endpoint, serve, shared_store):
    """They run as printed, but for the addresses, which become this test's own."""
    folder = tmp_path
    for file in SHIPPING.iterdir():
        own = re.sub(r"http://127\.0\.0\.1:\d+", dead_endpoint, file.read_text(encoding="utf-8"))
        (folder / file.name).write_text(own, encoding="utf-8")
    (folder / "acme.password").write_text("wonderland\n")
    left = {command: example_of(command) for command in commands()}

    def shell(command, old="", new="", typed=""):
        line = left.pop(command)
        assert old in line
        script = f'qcws() {{ "$QCWS" "$@"; }}; set -o pipefail; {line.replace(old, new)}'
        result = subprocess.run(["bash", "-c", script], cwd=folder, env=os.environ | {"QCWS": QCWS},
                                input=typed, capture_output=True, encoding="utf-8", timeout=PATIENCE)
        assert result.returncode == 0, result.stderr
        return result.stdout

    assert "second" in shell("plan")
    shell("frontier")
    assert (folder / "frontier.svg").read_text().startswith("<svg")
    assert "ok" in shell("check")
    shell("init")
    assert run("plan", "quote.xml", "--catalog", "starter.xml", cwd=folder).returncode == 0
    shell("user", typed="wonderland\n")
    assert "alice" in (folder / "users.xml").read_text()
    assert "EXIT STATUS" in shell("manpage")
    shell("completion")

    broker = serve(*shlex.split(left.pop("serve").replace(":8080", ":0"))[2:])
    assert "2 added" in shell("publish", "http://127.0.0.1:8080", broker.url)
    assert "pinpoint" in shell("providers", "http://127.0.0.1:8080", broker.url)
    broker.stop()
    shell("migrate", "postgresql://qcws@db.example.com/qcws", shlex.quote(shared_store.data))

    assert left == {"demo": "qcws demo --keep"}  # which test_demo.py runs


def test_the_man_page_is_clean_and_complete(write):
    page = write("qcws.1", run("manpage").stdout)
    shown = subprocess.run(["man", "--warnings=w", "--local-file", page], capture_output=True,
                           encoding="utf-8", env=os.environ | {"MANWIDTH": "80", "LC_ALL": "C.UTF-8"})
    assert (shown.returncode, shown.stderr) == (0, "")
    assert max(map(len, shown.stdout.splitlines())) <= 80
    assert re.findall(r"^[A-Z][A-Z ]+$", shown.stdout, re.MULTILINE) == [
        "NAME", "SYNOPSIS", "DESCRIPTION", "COMMANDS", "EXIT STATUS", "SIGNALS", "FILES", "SEE ALSO"]
    assert run("--version").stdout.strip() in shown.stdout
    _, *parts = re.split(r"^   ([a-z]+)$", shown.stdout, flags=re.MULTILINE)
    assert parts[::2] == commands()
    for command, section in zip(parts[::2], parts[1::2]):
        words = " ".join(section.replace("\\\n", "").split())
        assert example_of(command) in words
        assert flags_of(command) - {"--help"} <= set(words.split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("completion")
    (made / "qcws.bash").write_text(run("completion").stdout)
    (made / "data").mkdir()
    for name in ("catalog.xml", "my quote.xml", "dates.xml"):
        (made / name).touch()
    return made


def test_the_completion_passes_shellcheck(folder):
    result = subprocess.run(["shellcheck", folder / "qcws.bash"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def offers(folder, *words):
    script = 'source qcws.bash; COMP_WORDS=(qcws "$@"); COMP_CWORD=$#; _qcws; echo "${COMPREPLY[@]}"'
    result = subprocess.run(["bash", "-uc", script, "bash", *words], cwd=folder, capture_output=True,
                            text=True)
    assert result.stderr == ""
    return set(result.stdout.split())


def test_every_command_and_flag_is_offered(folder):
    assert offers(folder, "") == {"--help", "--version", *commands()}
    for command in commands():
        assert offers(folder, command, "--") == flags_of(command)
    assert offers(folder, "plot", "") == {"--help"}


@pytest.mark.parametrize("command, flag", [
    ("plan", "--format"), ("plan", "--objective"), ("plan", "--algorithm"), ("frontier", "--format")])
def test_every_value_that_is_offered_is_taken(folder, command, flag):
    values = offers(folder, command, flag, "")
    assert len(values) >= 3
    for value in values:
        result = run(command, "quote.xml", "--catalog", "catalog.xml", flag, value, cwd=SHIPPING)
        assert flag not in result.stderr


@pytest.mark.parametrize("typed, completed", [
    ("fr", "frontier "),
    ("plan --expl", "plan --explain "),
    ("plan --explain my", "plan --explain my\\ quote.xml "),
    ("plan my\\ q", "plan my\\ quote.xml "),
    ("plan --catalog c", "plan --catalog catalog.xml "),
    ("plan --format s", "plan --format svg "),
    ("plan --format=j", "plan --format=json "),
    ("plan --max-time c", "plan --max-time c"),
    ("check --format t", "check --format text "),
    ("check a b c", "check a b catalog.xml "),
    ("serve --listen 127.0.0.1:80 --data d", "serve --listen 127.0.0.1:80 --data data/"),
    ("serve --log-level w", "serve --log-level warning "),
    ("user --users c a", "user --users c add "),
    ("user add c", "user add c"),
])
def test_the_tab_key_in_bash(folder, typed, completed):
    """Ctrl-T prints the line as it stands, so nothing is run."""
    ours, theirs = pty.openpty()
    with subprocess.Popen(["bash", "--norc", "--noprofile", "-i"], stdin=theirs, stdout=theirs, stderr=theirs,
                          cwd=folder, start_new_session=True,
                          env={"PATH": os.environ["PATH"], "TERM": "dumb", "INPUTRC": os.devnull}) as bash:
        def read_until(pattern):
            seen = ""
            while not (match := re.search(pattern, seen)):
                assert select.select([ours], [], [], PATIENCE)[0], seen
                seen += os.read(ours, 4096).decode()
            return match
        try:
            show_line = b"""bind -x '"\\C-t": echo "[[$READLINE_LINE]]"'"""
            os.write(ours, b"source qcws.bash; " + show_line + b"; PS1=$((6*7))%\n")
            read_until("42%")
            os.write(ours, f"qcws {typed}\t\x14".encode())
            assert read_until(r"\[\[qcws (.*)\]\]")[1] == completed
        finally:
            bash.kill()
            os.close(ours)
            os.close(theirs)
