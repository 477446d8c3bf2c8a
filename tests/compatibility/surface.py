"""What a program can rely on besides HTTP: Python names, flags and settings.

At a release, `python -m tests.compatibility.surface` writes the folder `released` again.
"""

import gzip
import importlib
import inspect
import json
import tomllib
from pathlib import Path

import typer
from pydantic import BaseModel

import creditfilter
from creditfilter_service.settings import Settings

RELEASED = Path(__file__).with_name("released")
PROJECT = Path(creditfilter.__file__).parents[2]


def public_surface():
    return {
        "python": {name: _describe(getattr(creditfilter, name)) for name in creditfilter.__all__},
        "commands": {name: _flags(command) for name, command in _commands().items()},
        "settings": {
            name: {} if field.default_factory else {"default": repr(field.default)}
            for name, field in Settings.model_fields.items()
        },
    }


def _describe(thing):
    if inspect.isfunction(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, BaseModel):
        fields = {name: _field(field) for name, field in thing.model_fields.items()}
        return {"fields": fields, "methods": _record_methods(thing)}
    members = {
        name: _arguments(member)
        for name, member in vars(thing).items()
        if inspect.isfunction(member) and not (name.startswith("_") and thing is creditfilter.Store)
    }
    return {"methods": members, "bases": {base.__name__: {} for base in thing.__mro__[1:]}}


def _record_methods(record):
    """Those that give a result in another form, such as `to_frame`."""
    methods = inspect.getmembers(record, inspect.isfunction)
    return {name: _arguments(method) for name, method in methods if name.startswith("to_")}


def _field(field):
    if field.is_required():
        return {"required": True}
    default = field.get_default(call_default_factory=True)
    return {"default": repr(default.model_dump() if isinstance(default, BaseModel) else default)}


def _arguments(function):
    described = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        required = each.default is each.empty
        described[name] = {"required": True} if required else {"default": repr(each.default)}
        if each.kind is not each.KEYWORD_ONLY:
            described[name]["place"] = place
    return described


def _commands():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    script = project["scripts"]["creditfilter"]
    main = typer.main.get_command(importlib.import_module(script.partition(":")[0]).app)
    return {"creditfilter": main, **main.commands}


def _flags(command):
    return {
        flag: {"required": True} if each.required else {"default": str(each.default)}
        for each in command.params
        for flag in each.opts
    }


if __name__ == "__main__":
    surface = json.dumps(public_surface(), indent=1, sort_keys=True)
    (RELEASED / "surface.json").write_text(surface + "\n")
    openapi = (PROJECT / "openapi/openapi.json").read_bytes()
    (RELEASED / "openapi.json.gz").write_bytes(gzip.compress(openapi, mtime=0))
