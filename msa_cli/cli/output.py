"""What a command writes its results through."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING

import click
import numpy as np

from msa_cli.formats.destination import OutputFiles
from msa_cli.formats.write import WRITERS, check_annotation
from msa_cli.model.alignment import Alignment
from msa_cli.model.job import Monitor
from msa_cli.model.names import describe_duplicates
from msa_cli.model.sequences import Sequences
from msa_cli.render.monitor import TerminalMonitor
from msa_cli.render.schemes import check_scheme
from msa_cli.workflows.result import Facts, Report, Result

if TYPE_CHECKING:
    from rich.console import Console

ALIGNMENT_FORMATS = (*WRITERS, "pretty")
DRAWN_FORMATS = ("pretty", "html")


def check_names(sequences: Sequences, format_name: str, monitor: Monitor) -> None:
    writer = WRITERS.get(format_name)
    if writer and writer.check_residues:
        writer.check_residues(sequences, monitor)
    if writer and writer.check_names:
        writer.check_names(sequences.names, format_name, monitor)
    elif duplicates := describe_duplicates(sequences.names):
        monitor.warn(f"{duplicates}; all are kept")


def report_json(report: Report) -> bytes:
    import json

    keys = report.of_command(click.get_current_context().info_name)
    # A file's name need not be UTF-8; what stands for its stray bytes becomes a JSON escape.
    return f"{json.dumps(keys, indent=2, ensure_ascii=False, default=np.generic.item)}\n".encode(
        errors="backslashreplace"
    )


class Output:
    """Opens its files at once, so that a bad path is found before the work starts."""

    def __init__(
        self,
        files: OutputFiles,
        path: str,
        format_name: str,
        report_path: str | None,
        monitor: TerminalMonitor,
    ) -> None:
        self.format = format_name
        self.files = files
        """Any further file of the run is opened here, to share the fate of the rest."""
        self.stream = files.open(path, holds_the_sequences=self._holds_the_sequences())
        self._report = None if report_path is None else files.open(report_path)
        self._monitor = monitor

    @property
    def wants_report(self) -> bool:
        return self._report is not None

    def write_text(self, text: str) -> None:
        with self._writing():
            self.stream.write(text.encode())

    @contextmanager
    def console(self) -> Iterator["Console"]:
        """A Rich console that prints to the output, with markup off."""
        from msa_cli.render.console import console_on

        with self._writing():
            yield console_on(self.stream.as_text(), self._monitor.color)

    @contextmanager
    def console_on_stderr(self) -> Iterator["Console"]:
        """For a picture beside the output. Whoever stops reading it still wants the files."""
        from msa_cli.render.console import console_on

        with self._monitor.progress_hidden(), suppress(BrokenPipeError):
            yield console_on(sys.stderr or io.StringIO(), self._monitor.color)

    def write_report(self, report: Report) -> None:
        """Write the --report file, if one was asked for."""
        if self._report is not None:
            self._report.write(report_json(report))

    def _holds_the_sequences(self) -> bool:
        return False

    def _writing(self) -> AbstractContextManager[None]:
        return self._monitor.progress_hidden() if self.stream.is_terminal else nullcontext()


class AlignmentOutput(Output):
    def __init__(
        self,
        files: OutputFiles,
        path: str,
        format_name: str,
        report_path: str | None,
        monitor: TerminalMonitor,
        wants_show: bool,
        scheme: str,
    ) -> None:
        super().__init__(files, path, format_name, report_path, monitor)
        self.wants_show = wants_show
        self._scheme = scheme
        self._page_started = False

    def _holds_the_sequences(self) -> bool:
        return self.format in WRITERS

    @property
    def shows_confidence(self) -> bool:
        return self.wants_show or self.format == "pretty" or WRITERS[self.format].holds_confidence

    def check(self, sequences: Sequences) -> None:
        """Call before the work: refuses names that the format cannot hold, and a colour
        scheme for another type of sequence."""
        check_scheme(self._scheme, sequences.alphabet)
        check_names(sequences, self.format, self._monitor)

    def write_alignment(self, alignment: Alignment) -> None:
        """The alignment alone, in the chosen format. May be called repeatedly."""
        if self.format in DRAWN_FORMATS:
            self.draw(alignment)
        else:
            check_annotation(alignment, self.format, self._monitor)
            with self._writing():
                self.stream.writelines(WRITERS[self.format].write(alignment))

    def draw(
        self,
        alignment: Alignment,
        columns: range | None = None,
        starts: Sequence[int] | None = None,
        consensus: bool = False,
    ) -> None:
        """In one of DRAWN_FORMATS; see `draw_alignment`. Repeated calls fill one HTML page."""
        if self.format == "html":
            from msa_cli.render.page import page_entry, page_head

            with self._writing():
                if not self._page_started:
                    self.stream.write(page_head(alignment.sequences.alphabet, self._scheme))
                    self._page_started = True
                self.stream.write(page_entry(alignment, columns, starts))
        else:
            from msa_cli.render.alignment import draw_alignment

            with self.console() as console:
                draw_alignment(
                    console,
                    alignment,
                    columns=columns,
                    starts=starts,
                    consensus=consensus,
                    scheme=self._scheme,
                )

    def show(
        self, alignment: Alignment, summary: Facts, starts: Sequence[int] | None = None
    ) -> None:
        """Draw the alignment and a line of `summary` on stderr, if --show was given."""
        if not self.wants_show:
            return
        from msa_cli.render.alignment import draw_alignment, draw_summary

        self.stream.flush()
        with self.console_on_stderr() as console:
            draw_alignment(console, alignment, starts=starts, scheme=self._scheme)
            draw_summary(console, alignment, summary)

    def write_result(self, result: Result) -> None:
        """Everything asked for: the alignment, --show and --report."""
        self.write_alignment(result.alignment)
        if self.wants_show or self.wants_report:
            report = result.report()
            summary = {"method": result.method, "score": report.facts["score"]}
            self.show(result.alignment, {**summary, "matrix": result.scoring.name})
            self.write_report(report)
