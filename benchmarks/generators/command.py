"""The command line that the generators share."""

import argparse
from collections.abc import Callable


def parser_for(description: str | None, default_seed: str | int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--seed", type=type(default_seed), default=default_seed, help="default: %(default)s"
    )
    return parser


def run(parser: argparse.ArgumentParser, generate: Callable[..., None]) -> None:
    """Calls `generate` with the parsed arguments by name, and reports bad data as a usage error."""
    try:
        generate(**vars(parser.parse_args()))
    except (OSError, ValueError) as error:
        parser.error(str(error))
