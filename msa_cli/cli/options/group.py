"""The kinds of option that commands have, and groups of them that arrive as one object."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import click

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]
FILE = click.Path(readable=False, allow_dash=True)


def option(flag: str, kind: Any, help: str, metavar: str | None = None, **more: Any) -> Decorator:
    """Make an option that takes a value. Its help ends in its default, unless that is 0 or None."""
    help += f"  [default: {more['default']}]" if more.get("default") else ""
    return click.option(flag, type=kind, help=help, metavar=metavar, **more)


def switch(flag: str, help: str) -> Decorator:
    return click.option(flag, is_flag=True, help=help)


def choice(flag: str, choices: Iterable[str], help: str, **more: Any) -> Decorator:
    return option(flag, click.Choice(list(choices), case_sensitive=False), help, **more)


def integer(flag: str, minimum: int, help: str, metavar: str = "N", **more: Any) -> Decorator:
    return option(flag, click.IntRange(min=minimum), help, metavar, **more)


def file_option(flag: str, help: str, metavar: str = "FILE", **more: Any) -> Decorator:
    return option(flag, FILE, help, metavar, **more)


def option_group(argument: str, build: Callback, *options: Decorator) -> Decorator:
    """Add `options` to a command, which gets `build(**their values)` as `argument`."""

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_group(**values: Any) -> Any:
            group = build(**{name: values.pop(name) for name in names})
            return command(**values, **{argument: group})

        # Click's decorators append their parameter to this list, so they are applied last first.
        names = [vars(add(with_group))["__click_params__"][-1].name for add in reversed(options)]
        return with_group

    return decorate
