"""The command line: it parses and prints. Commands import their work late, to start fast."""

import os
import sys
from collections.abc import Sequence

from kinelex.cli import interrupts


def main(arguments: Sequence[str] | None = None) -> None:
    sys.exit(interrupts.guarded(lambda: run(arguments)))


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. A user's mistake becomes one line."""
    # Late, so that Ctrl-C is heard while they load.
    import click

    from kinelex.cli.app import app
    from kinelex.core.errors import KinelexError, about_file
    from kinelex.terminal import output

    output.listen()
    try:
        typed = list(sys.argv[1:] if arguments is None else arguments)  # for a run's record
        return app.main(arguments, "kinelex", standalone_mode=False, obj=typed) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "kinelex"
        output.error(f"{error.format_message()} See `{command} --help`.")
        return 2
    except KinelexError as error:
        output.error(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        output.error(about_file(error))
    except MemoryError:
        output.error("The memory ran out. Close other programs, or give the input in parts.")
    except (click.Abort, KeyboardInterrupt):
        click.echo(interrupts.LINE, err=True)
        return interrupts.STATUS
    return 1
