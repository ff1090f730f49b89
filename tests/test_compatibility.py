"""A program or a command line that worked with a release still works: samples/interface-1.txt lists what it may use."""

import ast
import inspect
import pkgutil
from pathlib import Path

import pytest
import typer

import mvrrt
from cockpit.cli import app

RELEASED = (Path(__file__).parent / "samples" / "interface-1.txt").read_text(encoding="utf-8").splitlines()
NAMES = [line for line in RELEASED if line[0] not in "#$"]
COMMANDS = [line.split()[2:] for line in RELEASED if line[0] == "$"]


def breaches(line, found):
    """How a function or a class falls short of a released signature."""
    if "(" not in line:
        return []
    old = ast.parse(f"def _{line[line.index('(') :]}: pass").body[0].args
    in_order, by_name = ([each.arg for each in kind] for kind in (old.args, old.kwonlyargs))
    defaults = dict(zip(in_order[::-1], old.defaults[::-1], strict=False))
    defaults |= {name: default for name, default in zip(by_name, old.kw_defaults, strict=True) if default}
    now, problems = inspect.signature(found), []
    try:
        bound = now.bind(*in_order, **{name: name for name in by_name})
        problems += [f"{name} has moved" for name in in_order if bound.arguments.get(name) != name]
        now.bind(**{name: name for name in in_order + by_name if name not in defaults})
    except TypeError as error:
        return [str(error)]
    for name, default in defaults.items():
        if (value := ast.literal_eval(default)) is not ... and name in now.parameters:
            problems += [f"{name} has another default"] * (now.parameters[name].default != value)
    return problems


def test_every_released_name_is_there_and_takes_what_it_took():
    found = {line: breaches(line, pkgutil.resolve_name(line.partition("(")[0])) for line in NAMES}
    assert {line: problems for line, problems in found.items() if problems} == {}


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (lambda a, b=1, new=0, *, c=None, newer=0: 0, True),
        (lambda a, new=0, b=1, *, c=None: 0, False),
        (lambda renamed, b=1, *, c=None: 0, False),
        (lambda a, b=2, *, c=None: 0, False),
        (lambda a, b=1, *, c: 0, False),
        (lambda a, b=1, *, c=None, needed: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_only_a_new_parameter_that_comes_last_and_has_a_default_is_no_breach(now, fits):
    assert (breaches("f(a, b=1, *, c=None)", now) == []) == fits


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
def test_every_released_flag_is_still_accepted(words):
    command = typer.main.get_command(app)
    if words[0] in command.commands:
        command, words = command.commands[words[0]], words[1:]
    assert command.make_context("mvrrt", list(words)).args == []


def test_every_public_name_and_flag_is_on_the_list():
    listed = {(words[0], word) for words in COMMANDS for word in words}
    commands = typer.main.get_command(app).commands
    flags = {
        (name, flag) for name in commands for each in commands[name].params for flag in each.opts if flag[0] == "-"
    }
    assert flags - listed == set()
    assert {f"mvrrt.{name}" for name in mvrrt.__all__} - {line.partition("(")[0] for line in NAMES} == set()
