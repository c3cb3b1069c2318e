"""Several Click options that reach a command as one object."""

import functools
from collections.abc import Callable
from typing import Any

import click

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]


def option_group(argument: str, build: Callback, *parameters: click.Parameter) -> Decorator:
    """Add `parameters` to a command, which gets `build(**their values)` as `argument`."""

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_group(**values: Any) -> Any:
            names = [str(parameter.name) for parameter in parameters]
            group = build(**{name: values.pop(name) for name in names})
            return command(**values, **{argument: group})

        # Click's decorators collect parameters here, last first.
        earlier = getattr(command, "__click_params__", [])
        vars(with_group)["__click_params__"] = [*earlier, *reversed(parameters)]
        return with_group

    return decorate
