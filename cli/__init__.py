"""The command line. Results go to standard output; notes and errors to standard error."""

import io
import sys
from pathlib import Path
from typing import Any, NoReturn

import click

from core import InputError
from core.version import VERSION

from .interpret import basin, compare, fit, read, rerun
from .reduce import reduce
from .serve import serve, worker


class ServeByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> Any:
        if not args or (args[0].startswith("-") and args[0] not in ("-h", "--help", "--version")):
            args = ["serve", *args]
        elif args[0] not in self.commands and Path(args[0]).is_file():
            raise click.UsageError(f"Say what to do with the file, such as: gravfit fit {args[0]}")
        return super().parse_args(ctx, args)


@click.group(
    cls=ServeByDefault,
    commands=[serve, read, reduce, fit, compare, basin, rerun, worker],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="gravfit")
def gravfit() -> None:
    """Find what is buried under a gravity profile. With no command, open the dashboard."""


def run(args: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Units such as kg/m³ must not stop a console with a narrow code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        gravfit.main(args, "gravfit", standalone_mode=False)
    except click.ClickException as error:
        _refuse(error.format_message())
    except InputError as error:
        _refuse(str(error))
    except click.Abort:
        sys.exit(130)


def _refuse(message: str) -> NoReturn:
    click.echo(f"gravfit: {' '.join(message.split())}", err=True)
    sys.exit(2)
