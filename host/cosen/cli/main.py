"""The `cosen` command. Exit status: 0 for success, 1 for a mismatch, 2 for bad input."""

import contextlib
import io
import signal
import sys

import click

from cosen import __version__
from cosen.cli._group import PackageGroup
from cosen.cli._options import complain
from cosen.errors import CosenError


@click.group(
    cls=PackageGroup, package="cosen.cli", context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="cosen")
def cli() -> None:
    """Detect atrial fibrillation (AF) and simulate an ICD, from one ECG lead or RR intervals."""


def _buffer_stdout() -> None:
    """With PYTHONUNBUFFERED, Python drops the rest of a write that a full disk cuts short.

    A buffer writes the rest, or raises the error. Each line still appears at once.
    """
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        sys.stdout = open(  # noqa: SIM115
            sys.stdout.fileno(), "w", buffering=1, encoding=sys.stdout.encoding, closefd=False
        )


def _flush_stdout() -> None:
    """Write what is waiting. After a failure it is dropped, or Python would try again at exit."""
    if sys.stdout is None or sys.stdout.closed:
        return
    try:
        sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        raise


def main() -> None:
    # Unwind on termination as on Ctrl-C, so that no emulator outlives the command.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    _buffer_stdout()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a file's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        status = cli.main(prog_name="cosen", standalone_mode=False)
        _flush_stdout()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.ClickException as error:
        complain(error.format_message())
        status = 2
    except (CosenError, OSError) as error:
        complain(error)
        with contextlib.suppress(OSError):
            _flush_stdout()
        status = 2
    except click.Abort:
        status = 128 + signal.SIGINT
    sys.exit(status)
