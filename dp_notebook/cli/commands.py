"""The command line's arguments, and the exit status for each way that a command ends."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dp_notebook import __version__
from dp_notebook.cli.lab import open_lab
from dp_notebook.errors import Error, ReadError

FAILED = 1
LFS_RAISED = 3  # argparse uses 2, for wrong arguments.
INTERRUPTED = 130

_TUTORIALS_FOLDER = "dp-tutorials"
_READER_OPTIONS: dict[str, dict[str, Any]] = {
    "encoding": {"metavar": "NAME", "help": "such as cp1250"},
    "separator": {"metavar": "CHARACTER", "help": "between cells; \\t is a tab"},
    "decimal": {"metavar": "MARK", "choices": [".", ","], "help": "the decimal mark: . or ,"},
    "header_line": {"metavar": "N", "type": int, "help": "the line that names the columns"},
    "names": {"metavar": "NAME", "nargs": "+", "help": "for a file with no header"},
    "sheet": {"metavar": "NAME", "help": "of a workbook"},
    "member": {"metavar": "NAME", "help": "of a folder or archive; it may be a pattern"},
    "text_columns": {"metavar": "NAME", "nargs": "+", "default": (), "help": "never numbers"},
}
_READER_ARGUMENT = re.compile(rf"\b({'|'.join(_READER_OPTIONS)})=")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, by default the process's own. Returns its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for_jupyter: list[str] = []
    if arguments[:1] == ["lab"] and not {"-h", "--help"} & set(arguments):
        # argparse would take the value in "lab --port 9999" for the folder.
        ours = 1 if "".join(arguments[1:2]).startswith("-") else 2
        arguments, for_jupyter = arguments[:ours], arguments[ours:]
    given = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return open_lab(given.folder, for_jupyter) if given.command == "lab" else _label(given)
    except (Error, OSError) as error:
        _say("error", error)
        return FAILED
    except KeyboardInterrupt:
        _say("error", "Interrupted.")
        return INTERRUPTED


def _label(given: argparse.Namespace) -> int:
    from dp_notebook.cli.label import Job, run  # pandas and numba would make --help slow.

    if given.separator == "\\t":
        given.separator = "\t"
    reading = {name: getattr(given, name) for name in _READER_OPTIONS}
    fields = {name: getattr(given, name) for name in Job._fields if name != "reading"}
    return 0 if run(Job(reading=reading, **fields)) else LFS_RAISED


def _say(kind: str, problem: object) -> None:
    message = str(problem)
    if isinstance(problem, ReadError | UserWarning) and (
        named := _READER_ARGUMENT.findall(message)
    ):
        message += f" On the command line: {', '.join(map(_flag, dict.fromkeys(named)))}."
    print(f"dp-notebook: {kind}: {message}", file=sys.stderr)


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dp-notebook", description="Data programming.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="open JupyterLab on the tutorials",
        usage="%(prog)s [FOLDER] [options for JupyterLab]",
        description="Copy the tutorials that FOLDER lacks into it, and open the first.",
    )
    lab.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=_path,
        default=_TUTORIALS_FOLDER,
        help="default: ./%(default)s",
    )

    label = commands.add_parser(
        "label",
        help="label a file with saved work",
        description="Run saved LFs and their model on a file. The saved work is not changed.",
        epilog=f"Exit status: 0 done, {FAILED} failed and wrote nothing, 2 wrong arguments, "
        f"{LFS_RAISED} written but an LF raised on some rows, {INTERRUPTED} interrupted.",
    )
    option = label.add_argument
    option("data", metavar="DATA", type=_path, help="a file, archive, folder or glob")
    option("--session", metavar="FOLDER", type=_path, required=True, help="the saved work")
    option(
        "-o",
        "--output",
        metavar="OUT",
        type=_path,
        required=True,
        help="a .parquet, .csv, .tsv, .jsonl or .xlsx file",
    )
    option("--columns", metavar="NAME", nargs="*", help="to keep beside the labels; default: all")
    option("--text", metavar="NAME", help="the text column, if it is not called what it was")
    option(
        "--fill",
        action="store_const",
        const=True,
        help="give rows with no vote their likeliest class",
    )
    option("--refit", action="store_true", help="fit the model on DATA, not use the saved one")
    option("--scheduler", metavar="ADDRESS", help="run the LFs on this Dask cluster")
    option(
        "--allow-server",
        metavar="URL",
        action="append",
        default=[],
        help="let the saved LFs send rows to this server; repeat it for several",
    )
    reader = label.add_argument_group("reading DATA, where it is ambiguous")
    for name, settings in _READER_OPTIONS.items():
        reader.add_argument(_flag(name), **settings)
    return parser
