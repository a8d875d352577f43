"""Whatever a release offers is kept for good. Lines may be added to public_interface.txt, or gain keywords."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import admmimage as ai
from admmimage.solvers.registry import method_for, options_of

PINNED = Path(__file__).with_name("public_interface.txt")
COMMANDS = ("background", "deblur", "degrade", "denoise", "inpaint")


def signature(function):
    found = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values() if not p.name.startswith("_")]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def described(name, thing):
    if inspect.ismodule(thing):
        for member in sorted(thing.__all__):
            yield from described(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        yield f"{name}: {thing.__base__.__name__}"
    elif inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = {member for member in [*fields, *dir(thing)] if member[0] != "_" and not hasattr(tuple, member)}
        yield f"{name}{signature(thing)}: {' '.join(sorted(own))}"
    else:
        yield f"{name}{signature(thing)}" if callable(thing) else name


def interface():
    yield from described("ai", ai)
    for solver in ai.solvers.SOLVERS:
        yield f"solver {solver}: {' '.join(sorted(options_of(method_for(solver))))}"
    for command in COMMANDS:
        options = import_module(f"admmimage_cli.{command}").main.options
        yield f"admm-{command} " + " ".join(sorted("--" + name.replace("_", "-") for name in options))


def test_the_interface_is_the_pinned_one():
    assert list(interface()) == PINNED.read_text("utf-8").splitlines()
