"""Turns a table of options into a command, and any failure into one sentence and an exit status."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from admmimage import __version__

from .messages import say
from .options import OPTIONS, Option
from .process import leave, tune_process
from .signals import exit_status, stop_tidily_on_request

FILE_FAILED, WRONG_CALL = 1, 2

Runner = Callable[[Any, Path, dict[str, Any]], int]


class WrongCall(Exception):
    """The arguments are at fault, whatever the files hold."""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"admmimage {__version__}")
        raise typer.Exit


def _parameter(name: str, kind: Any, info: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, info])


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _parsed(name: str, option: Option, value: Any) -> Any:
    try:
        return option.parse(value) if option.parse else value
    except ValueError as error:
        raise WrongCall(f"{_flag(name)}: {error}") from None


class Command:
    """`NAME INPUT OUTPUT [options]`. Calling it reads the arguments, runs, and exits."""

    def __init__(
        self,
        name: str,
        summary: str,
        names: Sequence[str],
        runner: Runner,
        own: Mapping[str, Option] | None = None,
        takes_many: bool = False,
    ) -> None:
        """If it `takes_many` inputs, the runner gets a list of them."""
        self._takes_many = takes_many
        self.name, self._summary, self._runner = name, summary, runner
        self.options = {name: (own or {}).get(name) or OPTIONS[name] for name in names}

    def _app(self) -> typer.Typer:
        def run(source: Path, target: Path, version: bool, **values: Any) -> int:
            given = {name: value for name, value in values.items() if value is not None and value is not False}
            options = {name: _parsed(name, self.options[name], value) for name, value in given.items()}
            try:
                return self._worded(source, target, options)
            except KeyboardInterrupt as interruption:  # Typer would exit without a word
                return self._interrupted(interruption)

        parameters = [
            _parameter(
                "source",
                list[Path] if self._takes_many else Path,
                typer.Argument(metavar="INPUT" + "..." * self._takes_many, readable=False),
            ),
            _parameter("target", Path, typer.Argument(metavar="OUTPUT", readable=False)),
        ]
        for name, option in self.options.items():
            info = typer.Option(_flag(name), metavar=option.metavar, help=option.help, readable=False)
            parameters.append(_parameter(name, option.kind | None, info, None))
        version = typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
        parameters.append(_parameter("version", bool, version, False))
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        # Plain help, because importing Rich would double the wait for it.
        app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
        app.command(help=self._summary, context_settings={"help_option_names": ["-h", "--help"]})(run)
        return app

    def _worded(self, source: Path, target: Path, options: dict[str, Any]) -> int:
        from admmimage.io import FileError, UnknownExtension, plain_cause

        try:
            return self._runner(source, target, options)
        except UnknownExtension as error:
            raise WrongCall(error) from None
        except Exception as error:
            if isinstance(error, FileError | BrokenPipeError) or not (cause := plain_cause(error)):
                raise
            raise FileError(
                f"cannot finish {getattr(error, 'filename', None) or (target if self._takes_many else source)}: {cause}"
            ) from error

    def _interrupted(self, interruption: KeyboardInterrupt) -> int:
        say(f"{self.name}: interrupted")
        return exit_status(interruption)

    def run(self, arguments: Sequence[str] | None = None) -> int:
        try:
            command = typer.main.get_command(self._app())
            # On Windows, Typer would take the name scan[1].png for a pattern, and write to scan1.png.
            return int(command.main(arguments, self.name, standalone_mode=False, windows_expand_args=False) or 0)
        except KeyboardInterrupt as interruption:
            return self._interrupted(interruption)
        except MemoryError:  # while the libraries were loading
            say(f"{self.name}: there is not enough memory")
            return FILE_FAILED
        except WrongCall as error:
            say(f"{self.name}: {error}")
            return WRONG_CALL
        except OSError as error:
            say(f"{self.name}: {error}")
            return FILE_FAILED
        except Exception as error:
            if not hasattr(error, "format_message"):  # Typer's usage errors have no public class
                raise
            say(f"{self.name}: {error.format_message().rstrip('.')} (see {self.name} --help)")
            return WRONG_CALL

    def __call__(self) -> NoReturn:
        stop_tidily_on_request()
        tune_process()
        leave(self.run())
