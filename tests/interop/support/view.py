"""What `qcws providers` shows of a running broker."""

import json

from . import program


def view(*arguments):
    result = program.run("providers", *arguments, "--format", "json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def levels(broker):
    """By PROVIDER/LEVEL."""
    return {f"{level['provider']}/{level['level']}": level for level in view(broker.url)["levels"]}


def source(broker, name):
    return next((each for each in view(broker.url)["sources"] if each["name"] == name), None)


def wait_for_levels(broker, *names):
    program.wait_until(lambda: set(levels(broker)) == set(names), names)
