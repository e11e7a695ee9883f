"""What the subcommands of `simdash` do."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from simdash.cli.describing import reading_in_words
from simdash.cli.flags import flags_of, question_with_flags
from simdash.cli.table_flags import table_keywords
from simdash.common import progress
from simdash.common.shells import command_line
from simdash.common.wording import printable
from simdash.errors import SimdashError
from simdash.export.files import format_of, write_whole
from simdash.export.latex_table import font_warnings
from simdash.export.pivot import pivot
from simdash.export.report_options import ReportOptions
from simdash.export.table_files import DATA_FORMATS, TABLE_FORMATS, table_bytes
from simdash.export.table_view import TableView
from simdash.plots.default_layout import main_criteria
from simdash.preparing.steps.step_list import keywords_of
from simdash.reading import Upload
from simdash.workflow.building import built
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import cluster_for
from simdash.workflow.pipeline import advance
from simdash.workflow.questions import further_questions
from simdash.workflow.reading_sentence import reading_sentence
from simdash.workflow.reporting import report_of
from simdash.workflow.saved_views import read_saved
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_QUIET_SECONDS = 1.0


def serve(options: Namespace, _: dict[str, Any]) -> None:
    """Open the dashboard on a web server, with Dask workers if the files need them."""
    from simdash.dashboard import serving

    if not 0 < options.port < 65536:
        raise SimdashError(f"--port must be between 1 and 65535, not {options.port}.")
    with cluster_for([options.path] if options.path else [], options.scheduler) as cluster:
        serving.serve(
            options.path, options.address, options.port, options.allow_origin, not options.no_browser, cluster
        )


def new(options: Namespace, _: dict[str, Any]) -> None:
    """Write a small study to start from, and say how to run it."""
    from simdash.simulation.template import write_template

    write_template(options.path)
    _say(f"Wrote {options.path}. Run it with: {command_line(['python', options.path])}")


def summarize(options: Namespace, roles: dict[str, Any]) -> None:
    """Print or save the table of criteria: pivoted for a reader, and tidy for a pipe or a data file."""
    extension = format_of(options.output, TABLE_FORMATS) if options.output else "csv"
    is_for_reading = extension not in DATA_FORMATS or (not options.output and sys.stdout.isatty())
    given = table_keywords(options)
    TableView.of(**given)  # a bad option is refused before the file is read
    with _study(options, roles) as state:
        assert state.results is not None
        view, layout = state.choices.view, state.choices.table
        criteria = options.criteria or view.criteria or (main_criteria(state.results) if is_for_reading else None)
        if options.criteria:
            layout = replace(layout, every_criterion=False)
        if given:
            layout = TableView.of(**layout.keywords() | given | {"tidy": False})
        elif not is_for_reading and not (options.settings and state.choices.tab == "table"):
            layout = TableView(tidy=True)
        elif is_for_reading and layout == TableView() and not options.output:
            layout = TableView(
                rows=(*state.results.cells.scenario_names, *state.results.cells.method), columns=("criterion",)
            )
        table = pivot(state.results, criteria, replace(layout, tidy=layout.tidy and not is_for_reading), view.where)
        if options.output:
            write_whole(options.output, content := table_bytes(table, extension, options.caption))
            for warning in font_warnings(content) if extension == "tex" else []:
                _say(f"Warning: {warning}")
        elif is_for_reading:
            text = f"{table.caption(options.caption)}\n\n{table.flat_frame().to_string(index=False)}\n{table.footnote}"
            print(printable(table.maths.as_text(text).rstrip()))
        else:
            sys.stdout.buffer.write(table_bytes(table, "csv", with_cautions=False))
        notes = list(table.notes)
        if table.filters or table.averaged:
            notes.insert(0, table.describe())
        for note in notes:
            if note not in state.warnings:
                _say(f"Note: {table.maths.as_text(note)}")


def report(options: Namespace, roles: dict[str, Any]) -> None:
    """Write the HTML report to a file, or to a pipe."""
    if options.output:
        format_of(options.output, ["html"])
    elif sys.stdout.isatty():
        raise SimdashError("Say where the report goes, as in --output report.html.")
    try:
        text = options.text.read_text(encoding="utf-8-sig") if options.text else None
    except UnicodeDecodeError:
        raise SimdashError(f"{options.text} is not text in UTF-8. Save it as plain text or Markdown.") from None
    ReportOptions().changed(text, options.sections)  # a bad option is refused before the results are read
    with _study(options, roles) as state:
        assert state.results is not None
        criteria = options.criteria and state.results.resolve(options.criteria)
        own = state.choices.report.changed(text, options.sections)
        state = replace(state, choices=replace(state.choices, report=own))
        content = report_of(state, criteria, options.title)
    if options.output:
        write_whole(options.output, content)
    else:
        sys.stdout.buffer.write(content)


def build(options: Namespace, roles: dict[str, Any]) -> None:
    """Write the paper's folder, and say what has changed since it was last written."""
    if not options.settings:
        raise SimdashError("Say which view holds the pins, as in --settings paper.json.")
    with _study(options, roles) as state:
        print(printable(repr(built(state, Path(options.output)))))


@contextmanager
def _study(options: Namespace, roles: dict[str, Any]) -> Iterator[State]:
    """The results that the flags describe, with guesses and warnings printed. Any cluster stays open within."""
    if options.output and any(Path(path).resolve() == Path(options.output).resolve() for path in options.path):
        raise SimdashError(f"{options.output} is the input. Give another --output.")
    reading = {name: given for name in ("table", "encoding", "decimal") if (given := getattr(options, name))}
    with cluster_for(options.path, options.scheduler) as cluster, _progress_bar():
        if options.path == ["-"]:
            source = Source.uploaded([Upload("standard input", sys.stdin.buffer.read())])
        else:
            source = Source.given(options.path if len(options.path) > 1 else options.path[0], cluster)
        source = replace(source, asks_for_table=True)
        choices = read_saved(options.settings).on(source) if options.settings else Choices(source)
        is_whole = options.no_guess and not options.settings
        choices = replace(choices, reading=choices.reading | reading).stating(roles | {"guess": not is_whole})
        state = advance(choices, is_for_page=False)
        questions = further_questions(state)
        if questions and (options.strict or state.may_answer_problem):
            raise questions[0]
        for done in state.prepared.reports:
            if done.sentence not in done.warnings:
                _say(f"Prepared: {done.sentence}")
        if choices.stated.guess and not options.settings and state.roles:
            _say_guess(state, roles)
        for warning in state.warnings:
            _say(f"Warning: {state.maths.as_text(warning)}")
        for question in questions:
            _say(f"Open question: {question_with_flags(question)}")
        if state.problem:
            raise SimdashError(state.problem)
        yield state


def _say_guess(state: State, given: dict[str, Any]) -> None:
    keywords = keywords_of(state.prepared.steps) | state.whole_keywords
    _say(f"Guessed: {flags_of({name: own for name, own in keywords.items() if name not in given})}")
    if state.results and state.draft:
        _say(f"Guessed, in words: {reading_sentence(state)}. {reading_in_words(state.draft)}")


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)


@contextmanager
def _progress_bar() -> Iterator[None]:
    """Show the progress of work that takes over a second, if standard error is a terminal."""
    from tqdm import tqdm

    start, bar = time.monotonic(), None

    def show(task: str, done: int, total: int) -> None:
        nonlocal bar
        if sys.stderr.isatty() and time.monotonic() > start + _QUIET_SECONDS:
            bar = bar if bar is not None else tqdm(leave=False, bar_format="{desc} {percentage:3.0f}% |{bar:30}|")
            bar.desc, bar.total, bar.n = task, total or 1, done
            bar.refresh()

    try:
        with progress.listening(show):
            yield
    finally:
        if bar is not None:
            bar.close()
