"""The command line. Each command imports what it needs, so that `--help` stays quick."""

import inspect
import json
import os
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer
from typer import Argument, Option

from optionwatt import catalog, presets
from optionwatt.errors import InputError
from optionwatt.series.options import ReadOptions
from optionwatt.version import __version__

if TYPE_CHECKING:
    from workers.settings import Settings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

Host = Annotated[str, Option(help="Address to listen on.")]
Port = Annotated[int, Option(min=0, max=65535, help="Port to listen on; 0 takes a free one.")]
Slots = Annotated[
    int | None, Option("--workers", min=1, max=512, help="Job slots. By default one for each core.")
]
Anonymous = Annotated[
    bool, Option("--allow-anonymous", help="Listen beyond this machine without API keys.")
]


@app.callback(invoke_without_command=True)
def options(
    version: Annotated[bool, Option("--version", help="Print the version.")] = False,
) -> None:
    """Value energy investments under uncertainty."""
    if version:
        print(__version__)
        raise typer.Exit


@app.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: Annotated[
        Path | None,
        Option(help="Folder for jobs and series. By default ~/.local/share/optionwatt."),
    ] = None,
    slots: Slots = None,
    allow_anonymous: Anonymous = False,
) -> None:
    """Start the whole service: an embedded store, workers and the API."""
    from service import embedded, launcher, server

    settings = _settings()
    listener = server.listen(settings, host, port, allow_anonymous=allow_anonymous)
    launcher.serve(settings, listener, data_dir or embedded.default_folder(), slots or _cores())


@app.command()
def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    allow_anonymous: Anonymous = False,
    fd: Annotated[int | None, Option(hidden=True, help="The socket that `serve` opened.")] = None,
) -> None:
    """Start only the API, against OPTIONWATT_REDIS_URL."""
    from service import server

    settings = _settings()
    if fd is None:
        listener = server.listen(settings, host, port, allow_anonymous=allow_anonymous)
    else:
        listener = socket.socket(fileno=fd)
    server.check_redis(settings)
    server.run_api(settings, listener)


@app.command()
def worker(
    slots: Slots = None,
    express: Annotated[
        bool,
        Option("--express", help="Take only small jobs, so that they never wait for long ones."),
    ] = False,
    check: Annotated[
        bool, Option("--check", help="Start nothing; exit with 0 if this host has a live worker.")
    ] = False,
) -> None:
    """Start only a worker, against OPTIONWATT_REDIS_URL."""
    from service import server

    settings = _settings()
    server.check_redis(settings)
    if check:
        from workers import sweeper

        raise typer.Exit(0 if sweeper.host_is_live(settings) else 1)
    from workers import worker

    raise typer.Exit(worker.run(settings, slots or (1 if express else _cores()), express=express))


@app.command()
def run(
    valuation: Annotated[str, Argument(help="A valuation's name, or a preset's.")],
    request: Annotated[
        str | None, Argument(help="A JSON file, - for standard input, or a preset's name.")
    ] = None,
    series: Annotated[
        list[str] | None,
        Option(help="ID=FILE gives a series_id its file. Options follow it: FILE?column=Price."),
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option("--output", "-o", help="File to write: .json, .html, .xlsx or .csv. Repeatable."),
    ] = None,
) -> None:
    """Evaluate a request here, with no server, and print the result."""
    from service import local

    local.run(valuation, request, series or [], output or [])


def series(
    files: Annotated[list[Path], Argument(help="Market files. Several are joined into one.")],
    output: Annotated[Path | None, Option("--output", "-o", help="Clean CSV to write.")] = None,
    **given: Any,
) -> None:
    """Read a price or generation file, and say what it holds."""
    from service import local

    local.read_files(files, {name: value for name, value in given.items() if value}, output)


def _with_read_options(command: Any) -> Any:
    """Give a command one flag for each of the reader's options."""
    own = list(inspect.signature(command).parameters.values())[:-1]
    for name, field in ReadOptions.model_fields.items():
        kind = list[str] if get_origin(field.annotation) is list else str
        flag = Annotated[kind | None, Option(help=(field.description or "").replace("[", r"\["))]  # type: ignore[valid-type]
        own.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        )
        command.__annotations__[name] = flag
    command.__signature__ = inspect.Signature(own)
    return command


app.command()(_with_read_options(series))


@app.command("presets")
def show_presets(
    name: Annotated[str | None, Argument(help="A preset, or a valuation for its example.")] = None,
) -> None:
    """List the valuations with their presets, or print one request to start from."""
    if name:
        request = (
            catalog.find(name).example if name in catalog.MODULES else presets.load(name)["request"]
        )
        print(json.dumps(request, indent=2, ensure_ascii=False))
        return
    every = [presets.load(one) for one in presets.names()]
    for valuation in catalog.MODULES:
        print(valuation)
        for preset in every:
            if preset["valuation"] == valuation:
                print(f"  {preset['name']}: {preset['description']}")


def main() -> None:
    """Run the command line. Expected failures end in a line each, without a traceback."""
    # Sums must not depend on a thread count, and parallelism comes from the worker slots.
    for name in (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ):
        os.environ[name] = "1"
    try:
        app(prog_name="optionwatt")
    except InputError as error:
        sys.exit(
            "\n".join(f"Error: {at}{': ' if at else ''}{detail}" for detail, at in error.faults)
        )
    except OSError as error:
        sys.exit(
            f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}"
        )


def _settings() -> "Settings":
    from pydantic import ValidationError

    from workers import logs
    from workers.settings import Settings

    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"OPTIONWATT_{str(first['loc'][0]).upper()}: {first['msg']}.") from None
    logs.configure(settings.log_level)
    return settings


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
