"""The `simdash` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import simdash
from simdash.cli.flags import FAMILY_FLAGS, LAYOUT_FLAGS, ROLE_FLAGS, STEP_FLAGS, keywords_of, question_with_flags
from simdash.cli.table_flags import add_table_flags
from simdash.common.encodable import print_anything_on
from simdash.common.shells import KEPT_EMPTY_QUOTES
from simdash.common.wording import printable
from simdash.errors import Question, SimdashError
from simdash.roles import flag_of

_EXAMPLES = """examples:
  simdash serve results.csv
  simdash summarize results.csv --criteria bias --criteria coverage
  simdash summarize results.rds --estimate b --true 0.5 --by n --by icc --output table.csv
  simdash summarize results.csv --estimand par --true trt=-0.5 --true fv=0.75
  simdash summarize runs --split source_file "{method}_n{n}.csv" --keep "rep <= 100"
  simdash report results.csv --settings view.json --output report.html
  simdash build results.csv --settings paper.json --output paper
  simdash new study.py
"""
_ASKED = 3


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            epilog=_EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options
        )

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line. Returns the exit code: 1 for an error, and 3 for a question on how to read the file."""
    print_anything_on(sys.stdout)
    print_anything_on(sys.stderr)
    words = sys.argv[1:] if arguments is None else arguments
    options = _parser().parse_args(["" if word in KEPT_EMPTY_QUOTES else word for word in words])
    try:
        from simdash.cli import commands

        getattr(commands, options.command)(options, keywords_of(options))
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Question as question:
        print(printable(f"simdash: {question_with_flags(question)}"), file=sys.stderr)
        return _ASKED
    except (SimdashError, OSError, MemoryError) as error:
        print(f"simdash: {' '.join(str(error).split()) or 'There is not enough memory.'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    """The parser of the whole command line, with the flags of each subcommand."""
    parser = _Parser(prog="simdash", description="Explore the results of a simulation study.")
    parser.add_argument("--version", action="version", version=f"simdash {simdash.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")

    serve = commands.add_parser("serve", help="open the dashboard in a browser")
    serve.add_argument("path", nargs="?", type=Path, metavar="PATH", help="a results file, or a folder to choose from")
    serve.add_argument("--port", type=int, default=5006, help="default: %(default)s")
    serve.add_argument("--address", default="localhost", help="where to listen (default: %(default)s)")
    serve.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="ADDRESS",
        help="a further address by which visitors reach the server, such as https://stats.example.org; may be repeated",
    )
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")

    summarize = commands.add_parser("summarize", help="print or save the criteria with their MCSEs")
    summarize.add_argument(
        "--output", "-o", metavar="FILE", help="a .csv, .xlsx, .parquet, .md, .html, .tex or .docx file"
    )
    add_table_flags(summarize)
    report = commands.add_parser("report", help="write a report as one HTML file")
    report.add_argument(
        "--output", "-o", metavar="FILE", help="an .html file; without it, standard output if that is piped"
    )
    report.add_argument("--title", help="its title")
    report.add_argument("--text", metavar="FILE", type=Path, help="your own text, plain or Markdown, to put first")
    report.add_argument(
        "--sections",
        action="append",
        metavar="NAME",
        help="explore, data, overview, design, checks, methods, formulas or provenance; may be repeated "
        "(default: all but methods)",
    )
    build = commands.add_parser("build", help="write the pinned figures and tables of a view into a folder")
    build.add_argument("--output", "-o", metavar="FOLDER", required=True, help="the paper's folder")
    for command in (summarize, report):
        command.add_argument("--criteria", action="append", metavar="KEY", help="a criterion; may be repeated")
    for command in (summarize, report, build):
        _add_study_flags(command)
    for command in (serve, summarize, report, build):
        command.add_argument(
            "--scheduler", metavar="ADDRESS", help="compute on this Dask scheduler, or on local workers for 'local'"
        )

    commands.add_parser("new", help="write a small study to start from").add_argument("path", type=Path, metavar="FILE")
    return parser


def _add_study_flags(command: argparse.ArgumentParser) -> None:
    """The flags that `summarize`, `report` and `build` share: what to read, how to prepare it, and the roles."""
    command.add_argument("path", nargs="+", metavar="PATH", help="files, a folder or a pattern; - for standard input")
    command.add_argument("--settings", metavar="FILE", help="a view saved from the dashboard; flags override it")
    command.add_argument("--no-guess", action="store_true", help="use only the roles given")
    command.add_argument("--strict", action="store_true", help="exit with 3 while a question on the file is open")
    reading = command.add_argument_group("reading")
    reading.add_argument("--table", help="the object, sheet or file, where there are several tables")
    reading.add_argument("--encoding", help="such as cp1252")
    reading.add_argument("--decimal", help="the decimal mark: . or ,")
    guessed = "Roles not given are guessed, and the guess is printed. What is only assumed is printed as a question."
    for title, about, flags in (
        ("preparing the table", "The steps run in this order, and each may be repeated.", STEP_FLAGS),
        ("roles and options", guessed, ROLE_FLAGS | FAMILY_FLAGS),
        ("wide and summarised tables", None, LAYOUT_FLAGS),
    ):
        group = command.add_argument_group(title, about)
        for name, (how, text) in flags.items():
            group.add_argument(*dict.fromkeys([flag_of(name), f"--{name}"]), dest=name, help=text, **how)
