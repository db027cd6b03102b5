"""The command line. Results go to standard output; notes and errors to standard error."""

import io
import sys
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import click

from core import InputError
from core.version import VERSION

# Each command's module, which is imported only when the command is wanted.
COMMANDS = {
    **dict.fromkeys(("read", "separate", "fit", "compare", "rerun"), ".interpret"),
    **dict.fromkeys(("serve", "worker"), ".serve"),
    "basin": ".basin",
    "targets": ".targets",
    "reduce": ".reduce",
}


class ServeByDefault(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            if close := get_close_matches(cmd_name, COMMANDS, 1):
                raise click.UsageError(f"No such command {cmd_name!r}. Did you mean {close[0]!r}?")
            return None
        return getattr(import_module(COMMANDS[cmd_name], __name__), cmd_name)

    def parse_args(self, ctx: click.Context, args: list[str]) -> Any:
        if not args or (args[0].startswith("-") and args[0] not in ("-h", "--help", "--version")):
            args = ["serve", *args]
        elif args[0] not in COMMANDS and Path(args[0]).is_file():
            raise click.UsageError(f"Say what to do with the file, such as: gravfit fit {args[0]}")
        return super().parse_args(ctx, args)


@click.group(
    cls=ServeByDefault,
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
