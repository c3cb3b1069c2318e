"""The `msa` process: a quick start, the command, and a quick exit."""

import atexit
import gc
import os
import signal
import sys
import threading


def main() -> None:
    # We run threads of our own; OpenBLAS's pool would only spin while NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so collect far less often than by default.
    gc.set_threshold(500_000)
    try:
        from msa_cli.cli.main import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    _drop_unwritable_output()
    if all(thread.daemon for thread in threading.enumerate()[1:]):
        # Spares the interpreter taking every module apart.
        atexit._run_exitfuncs()
        _drop_unwritable_output()
        os._exit(status)
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """A failed stream has been dealt with; keep Python from failing on it again as it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


if __name__ == "__main__":
    main()
