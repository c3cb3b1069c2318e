"""The one place where errors become a line on stderr and an exit status."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from msa_cli.model import LimitError, UsageError
from msa_cli.model.errors import MsaError
from msa_cli.model.wording import did_you_mean
from msa_cli.render.text import print_message

DONE = 0
BAD_INPUT = 1
BAD_USAGE = 2
OVER_LIMIT = 3
_SIGNAL_STATUS_BASE = 128


class _Terminated(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def exit_status(action: Callable[[], None]) -> int:
    try:
        with _unwinding_on(signal.SIGTERM, signal.SIGHUP):
            action()
    except click.exceptions.Exit as request:
        return request.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "msa"
        return _fail(BAD_USAGE, f"{_usage_message(error)} (see '{command} --help')")
    except MsaError as error:
        return _fail(status_of(error), str(error))
    except MemoryError:
        return _fail(OVER_LIMIT, "out of memory; give --max-memory what is free, or use less input")
    except BrokenPipeError:
        return DONE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(BAD_INPUT, f"{place}{error.strerror or error}")
    except KeyboardInterrupt:
        return _SIGNAL_STATUS_BASE + signal.SIGINT
    except _Terminated as stop:
        return _SIGNAL_STATUS_BASE + stop.number
    return DONE


def status_of(error: MsaError) -> int:
    if isinstance(error, UsageError):
        return BAD_USAGE
    return OVER_LIMIT if isinstance(error, LimitError) else BAD_INPUT


def _usage_message(error: click.UsageError) -> str:
    """Put Click's message on one line, and add a guess at what was meant."""
    message = " ".join(error.format_message().split()).removesuffix(".")
    guess = ""
    if isinstance(error, click.NoSuchOption):
        message = error.message.removesuffix(".")
        guess = did_you_mean(error.option_name, error.possibilities or ())
    elif isinstance(error, click.BadParameter) and error.param:
        # Click keeps the refused value only in its message: "'value' is not one of ...".
        typed = error.message.rpartition(" is not ")[0].strip("'")
        guess = did_you_mean(typed, getattr(error.param.type, "choices", ()))
    return f"{message}; {guess}" if guess else message


def _fail(status: int, message: str) -> int:
    print_message(f"error: {message}")
    return status


@contextmanager
def _unwinding_on(*signals: signal.Signals) -> Iterator[None]:
    """Turn signals that would kill us outright into exceptions, so that files get cleaned up."""

    def unwind(number: int, _: object) -> None:
        raise _Terminated(number)

    # One that is ignored, as under nohup, stays ignored.
    fatal = [number for number in signals if signal.getsignal(number) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
