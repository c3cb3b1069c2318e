"""Output files that appear whole or not at all."""

import errno
import importlib
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, Self, TextIO, cast

from msa_cli.model import UsageError

STDOUT = "-"
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
COMPRESSED_SUFFIXES = tuple(_COMPRESSORS)
_BUFFER = 1 << 16
_STDOUT_NAMES = (STDOUT, "/dev/stdout", "/dev/fd/1")


def _with_controls_escaped(data: bytes) -> bytes:
    return re.sub(rb"[\0-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]", lambda c: b"\\x%02x" % c[0][-1], data)


class Destination:
    """A binary output stream. A regular file is written as a hidden draft, then renamed."""

    def __init__(self, path: str) -> None:
        self.name = "stdout" if path in _STDOUT_NAMES else path
        self.is_alone = True
        """Whether this is the run's only output, so that a broken pipe should end the run."""
        self.is_terminal = False
        self._path = path
        self._target = os.path.realpath(path)
        self._draft: str | None = None
        self._layers: list[BinaryIO] = []
        """These were opened here and must be closed: the file, then any compressor."""

    def open(self) -> None:
        with self._naming_errors():
            if self._path in _STDOUT_NAMES:
                self._stream = self._open_stdout()
            else:
                self._layers.append(self._open_file())
                if compressor := _COMPRESSORS.get(os.path.splitext(self._path)[1].lower()):
                    self._layers.append(_compressing(self._layers[0], compressor))
                self._stream = self._layers[-1]
            self.is_terminal = self._stream.isatty()

    def write(self, data: bytes) -> None:
        self.writelines([data])

    def writelines(self, chunks: Iterable[bytes]) -> None:
        """Writes data. On a terminal, control characters, which names may hold, are escaped."""
        self.pass_on(map(_with_controls_escaped, chunks) if self.is_terminal else chunks)

    def pass_on(self, chunks: Iterable[bytes]) -> None:
        """Writes data unchanged, even to a terminal."""
        with self._naming_errors():
            self._stream.writelines(chunks)
            if self.is_terminal:
                self._stream.flush()

    def flush(self) -> None:
        with self._naming_errors():
            self._stream.flush()

    def as_text(self) -> TextIO:
        return cast(TextIO, _TextView(self))

    def finish(self) -> None:
        with self._naming_errors():
            if not self._layers:
                self._stream.flush()
            for layer in reversed(self._layers):
                layer.close()

    def publish(self) -> None:
        if self._draft:
            with self._naming_errors():
                os.replace(self._draft, self._target)
            self._draft = None

    def discard(self) -> None:
        """Removes the draft and closes the streams. It is harmless after `publish`."""
        if self._draft:
            with suppress(OSError):
                os.unlink(self._draft)
        for layer in reversed(self._layers):
            with suppress(OSError):
                layer.close()

    def _open_stdout(self) -> BinaryIO:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        try:
            descriptor = sys.stdout.fileno()
        except io.UnsupportedOperation:
            return sys.stdout.buffer
        # Python's own stream may be unbuffered, which is slow and can write less than it is given.
        self._layers.append(open(descriptor, "wb", _BUFFER, closefd=False))  # noqa: SIM115
        return self._layers[0]

    def _open_file(self) -> BinaryIO:
        try:
            mode = os.stat(self._path).st_mode
        except FileNotFoundError:
            mode = None
        # A descriptor's name may lead to a regular file, which its owner has open.
        is_descriptor = self._path.startswith(("/dev/fd/", "/dev/stderr", "/proc/self/fd/"))
        if is_descriptor or (mode is not None and not stat.S_ISREG(mode)):
            return open(self._path, "ab")
        if not os.path.basename(self._path):
            raise OSError(errno.EISDIR, "not the name of a file")
        if mode is not None and not os.access(self._target, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        self._draft = os.path.join(os.path.dirname(self._target), f".msa-{os.urandom(6).hex()}")
        try:
            draft = open(self._draft, "xb", _BUFFER)  # noqa: SIM115
        except PermissionError as error:
            # The file itself may well be writable, so say what is not.
            raise OSError(error.errno, "its folder is read-only") from error
        if mode is not None:
            with suppress(OSError):  # Some file systems have no modes.
                os.chmod(self._draft, stat.S_IMODE(mode))
        return draft

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            if self.is_alone:
                raise
        except OSError as error:
            cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
            raise OSError(error.errno, f"cannot write: {cause}", self.name) from error


class _TextView(io.TextIOBase):
    """Writes UTF-8 text to a destination, and never closes it."""

    encoding = "utf-8"

    def __init__(self, destination: Destination) -> None:
        self._destination = destination

    def write(self, text: str) -> int:
        self._destination.pass_on([text.encode()])
        return len(text)

    def isatty(self) -> bool:
        return self._destination.is_terminal


def _compressing(file: BinaryIO, module: str) -> BinaryIO:
    library = importlib.import_module(module)
    if module == "gzip":
        # With no name or time in the header, equal results are equal files.
        return cast(BinaryIO, library.GzipFile("", "wb", 6, file, mtime=0))
    return cast(BinaryIO, library.open(file, "wb"))


class OutputFiles:
    """The outputs of one run. They appear together when the `with` block ends without error."""

    def __init__(self, sequences: Sequence[str] = (), other_inputs: Sequence[str] = ()) -> None:
        """Takes the paths of the run's sequence files, and those of its other inputs."""
        inputs = filter(os.path.isfile, [*sequences, *other_inputs])
        self._inputs = {identity_of(path): path for path in inputs}
        self._replaceable = set(map(identity_of, sequences))
        self._destinations: list[Destination] = []
        self._claimed: set[object] = set()

    def open(self, path: str, *, holds_the_sequences: bool = False) -> Destination:
        """Opens an output. It may overwrite an input only if both hold the run's sequences."""
        destination = Destination(path)
        identity = identity_of(path)
        if identity in self._inputs and not (holds_the_sequences and identity in self._replaceable):
            raise UsageError(
                f"{destination.name} would overwrite the input {self._inputs[identity]}; "
                "write it elsewhere"
            )
        if identity in self._claimed:
            raise UsageError(f"two outputs would both go to {destination.name}; name another file")
        if identity is not None:
            self._claimed.add(identity)
        self._destinations.append(destination)
        if len(self._destinations) > 1:
            self._destinations[0].is_alone = destination.is_alone = False
        destination.open()
        return destination

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                for destination in self._destinations:
                    destination.finish()
                for destination in self._destinations:
                    destination.publish()
        finally:
            for destination in self._destinations:
                destination.discard()


def identity_of(path: str) -> object:
    """Returns a key shared by all names of one file, or None for a device or named pipe."""
    is_stdout = path in _STDOUT_NAMES
    try:
        status = os.fstat(sys.stdout.fileno()) if is_stdout else os.stat(path)
    except (OSError, AttributeError):
        return STDOUT if is_stdout else os.path.realpath(path)
    if stat.S_ISREG(status.st_mode):
        return status.st_dev, status.st_ino
    return STDOUT if is_stdout else None
