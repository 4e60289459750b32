"""Maintains a file of users through `qcws user`."""

from . import program


def user(file, *arguments, password=""):
    return program.run("user", *arguments, "--users", file, input=password + "\n")
