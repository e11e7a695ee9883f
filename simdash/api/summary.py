"""`Summary`: every table, plot and analysis of a study, as a method."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import cloudpickle
import pandas as pd

from simdash.analysis.anova import anova
from simdash.analysis.averaging import Average
from simdash.analysis.changes import changes_between
from simdash.analysis.checks import checks_table
from simdash.analysis.comparing import compare
from simdash.analysis.families import families
from simdash.analysis.filtering import as_filters, describe_filters, select
from simdash.analysis.head_to_head import matchup_cautions, matchups, matchups_table, tallies_table
from simdash.analysis.missing_rules import sensitivity
from simdash.analysis.overview import MOST_FINDINGS, story_of
from simdash.analysis.overview.scope import Request
from simdash.analysis.planning import plan_precision, plan_separation
from simdash.analysis.power import power_table, rejection_key
from simdash.analysis.power_curves import reaches
from simdash.analysis.ranking import ranking_cautions, ranking_table
from simdash.analysis.regression import regress
from simdash.api.changes import ChangeTable
from simdash.api.overview import Overview
from simdash.api.plot_options import PlotOptions
from simdash.common import progress
from simdash.common.levels import as_tuple
from simdash.common.wording import counted, listed
from simdash.engine.design import Design
from simdash.engine.results import Results
from simdash.engine.settings import checked_count, checked_flag
from simdash.engine.styling import fitted
from simdash.errors import Question, SimdashError, SimdashWarning
from simdash.export.files import format_of, write_whole
from simdash.export.latex_table import font_warnings
from simdash.export.methods_text import methods_text
from simdash.export.pivot import pivot
from simdash.export.summary_html import summary_html
from simdash.export.table_files import DATA_FORMATS, TABLE_FORMATS, table_bytes
from simdash.export.table_view import TableView
from simdash.plots.default_layout import main_criteria
from simdash.plots.facets import Room
from simdash.plots.view import View
from simdash.style.maths import faults_in
from simdash.style.style import Style

if TYPE_CHECKING:
    import holoviews as hv

Names = Hashable | Sequence[Hashable]
Criteria = str | Sequence[str] | None


@dataclass(frozen=True)
class Opening:
    """How `explore` comes to the same results: from a table, or from the state in which `load` ended."""

    table: Any = None
    #: Keywords of `load`.
    keywords: dict[str, Any] = field(default_factory=dict)
    state: Any = None


class Summary:
    """Performance criteria by scenario and method, each computed when it is first asked for.

    Made by `load`, `summarize` or `from_summary`, not directly.
    """

    def __init__(
        self,
        results: Results,
        columns: Callable[[], pd.DataFrame],
        opening: "Opening",
        questions: Sequence[Question] = (),
    ) -> None:
        self._results, self._columns, self._opening, self._questions = results, columns, opening, tuple(questions)

    @property
    def open_questions(self) -> list[Question]:
        """What `load` only assumed about the file, the weightiest first. It is empty if nothing was.

        The `options` of each are keywords for `load`, with all earlier answers. The first confirms what was
        assumed. While a question is open, every caption and export says that the numbers are provisional.

        >>> import warnings, simdash
        >>> data = simdash.example("welch", replicates=200)
        >>> data["proper"] = data.index % 7 != data.index % 11
        >>> with warnings.catch_warnings(action="ignore"):
        ...     (question,) = simdash.load(data, true="mean_diff").open_questions
        >>> question.columns, question.readings[1]
        (['proper'], 'No marks a failed fit')
        >>> simdash.load(data, **question.options[1]).open_questions
        []
        """
        return list(self._questions)

    @property
    def columns(self) -> pd.DataFrame:
        """A row for each `column` of the file, with its `role` and the `reason` for it, or why it is "unused".

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.columns.set_index("column").loc[["n1", "n2", "se"], "role"].tolist()
        ['unused', 'by', 'se']
        """
        return self._columns()

    @property
    def design(self) -> Design:
        """What was run. It prints as a sentence, and its `kind` is "full", "partial" or "one at a time".

        `base` holds the base case of a study of one factor at a time, and is otherwise None. `aliased` lists the
        factors that always change together, and `nested` the pairs of an inner and an outer factor. `of_some_methods`
        has the factors that only some methods have, and `absent` how many scenarios each method lacks.

        >>> import simdash
        >>> simdash.load(simdash.example("welch", replicates=200), true="mean_diff").design
        8 scenarios: a full grid of n2 and mean_diff.
        """
        return self._results.design

    @property
    def notes(self) -> list[str]:
        """What was dropped or assumed, and what is undefined. This computes every criterion.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.notes[0]
        'Relative bias is undefined in 4 of 16 cells: the true value is 0.'
        """
        return self._results.notes(self.criteria)

    @property
    def criteria(self) -> list[str]:
        """The keys of the criteria that the roles support.

        They are what the other methods take as `criteria`. `simdash.criteria()` explains the built-in ones.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.criteria[:3]
        ['mean', 'median', 'bias']
        """
        return list(self._results.criteria)

    def tidy(self, criteria: Criteria = None, *, where: Mapping[Any, Any] | None = None) -> pd.DataFrame:
        """One row per cell and criterion, at full precision. Without `criteria`: all that are supported.

        Args:
            criteria: A key such as "bias", or a list of them. By default all of `Summary.criteria`.
            where: The levels to keep, as in `{"n": [20, 50]}`. By default all.

        Returns:
            The estimand, factor and method columns, then `criterion`, `value`, its Monte Carlo standard error `mcse`,
            the Monte Carlo interval from `mc_lower` to `mc_upper`, and the `replicates` used. As in the other tables
            of numbers, `attrs` holds the `cautions`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> tidy = summary.tidy("coverage", where={"n2": 50, "mean_diff": 0})
        >>> print(tidy[["method", "value", "mcse", "replicates"]].round(3))
            method  value   mcse  replicates
        0  Student   0.96  0.014         200
        1    Welch   0.96  0.014         200
        """
        results = select(self._results, as_filters(where)) if where else self._results
        keys, filters = results.resolve(criteria), describe_filters(self._results.cells, as_filters(where))
        cautions = [f"Only {listed(filters, most=99)}."] if filters else []
        return self._cautioned(results.tidy(keys), keys, *cautions)

    def table(
        self,
        criteria: Criteria = None,
        *,
        rows: Names = None,
        columns: Names = None,
        where: Mapping[Any, Any] | None = None,
        digits: int | None = None,
        decimals: int | Mapping[str, int] | None = None,
        mcse: str = "brackets",
        percent: bool | None = None,
        sort_by: Names = None,
        descending: bool = False,
        cautions: str = "caption",
    ) -> pd.DataFrame:
        """A table of "value (MCSE)", rounded to the digits that the MCSE supports.

        A factor on neither the rows nor the columns is averaged over, with a warning.

        Args:
            criteria: A key such as "bias", or a list of them. By default all that are supported.
            rows: Column names and "criterion", outermost first. By default the estimand and the factors.
            columns: The same for the columns. By default the methods, under the criteria if there are several.
            where: The levels to keep, as in `{"n": [20, 50]}`. By default all.
            digits: The MCSE's significant digits, to which the value is rounded too. By default one, or two if the
                typical MCSE starts with 1 or 2.
            decimals: Fixed decimal places, for all criteria or as in `{"bias": 3}`. By default the style's, unless
                `digits` is given.
            mcse: How Monte Carlo error is shown: in "brackets", as an "interval", in a "column" of its own, or only
                the largest in a "footnote".
            percent: Whether rates are shown as percentages. By default only if the style says so.
            sort_by: What orders the rows: a factor on them, or a column of numbers by its headings from the top
                down, as in `["bias", "Welch"]`. These are keys and the file's own levels. By default the order
                is that of the levels.
            descending: Whether `sort_by` puts the largest first.
            cautions: Whether the cautions end the "caption", or stand in a "note" under the table.

        Returns:
            A DataFrame of texts, with `rows` as its index. `attrs` holds the `caption`, which ends with the cautions,
            and the `footnote`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> table = summary.table("coverage", rows="n2", where={"mean_diff": 0}, percent=True)
        >>> print(table)  # doctest: +NORMALIZE_WHITESPACE
        method     Student       Welch
        n2
        50      96.0 (1.4)  96.0 (1.4)
        70      99.0 (0.7)  96.0 (1.4)
        """
        view = TableView.of(
            rows=rows,
            columns=columns,
            digits=digits,
            decimals=decimals,
            mcse=mcse,
            percent=percent,
            sort_by=sort_by,
            descending=descending,
            cautions=cautions,
        )
        table = pivot(self._results, criteria, view, where)
        if averaged := table.averaged:
            warn_caller(
                [
                    f"The table is averaged over {listed(averaged)}. Place or filter every factor, or call "
                    f"aggregate(over={averaged}) first."
                ]
            )
        return table.frame()

    def export(
        self,
        path: str | PathLike[str],
        criteria: Criteria = None,
        *,
        where: Mapping[Any, Any] | None = None,
        caption: str | None = None,
        tidy: bool | None = None,
        **layout: Any,
    ) -> Path:
        """Write a table to a .csv, .xlsx, .parquet, .md, .html, .tex or .docx file.

        A failed write leaves an existing file as it was.

        Args:
            path: The file, whose ending sets the format.
            criteria: A key such as "bias", or a list of them. By default all that are supported.
            where: The levels to keep, as in `{"n": [20, 50]}`. By default all.
            caption: Your own caption, which may hold maths. The cautions follow it, unless `cautions` is "note". By
                default one that says what is shown. A CSV file has none.
            tidy: Whether to write the `tidy` table at full precision, which only .csv, .xlsx and .parquet can hold.
                By default CSV and Parquet files hold it, unless there is any `layout`.
            **layout: The keywords of `table`: `rows`, `columns`, `digits`, `decimals`, `mcse`, `percent`, `sort_by`,
                `descending` and `cautions`. Also `label`, such as "tab:bias", for LaTeX and HTML to refer to.
                `heading_rows=True` makes the outer factor of the rows a heading across the table; by default LaTeX and
                Word do so if its labels take too much width. Their `fit` is "auto", which divides the columns only if
                small type is not enough, "whole", which never does, or "landscape".

        Returns:
            The path written.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.export("table.tex", ["bias", "coverage"], percent=True, mcse="footnote").name
        'table.tex'
        """
        extension = format_of(path, TABLE_FORMATS)
        if tidy is None:
            tidy = extension in ("csv", "parquet") and not layout
        view = TableView.of(tidy=tidy, **layout)
        if view.tidy and extension not in DATA_FORMATS:
            raise SimdashError("The tidy table goes to a .csv, .xlsx or .parquet file.")
        table = pivot(self._results, criteria, view, where)
        if table.averaged and (extension == "csv" or caption is not None):  # then it is easy to overlook
            warn_caller([f"The table is averaged over {listed(table.averaged)}."])
        with progress.shown():
            content = table_bytes(table, extension, caption)
        if extension == "tex":
            warn_caller(font_warnings(content))
        return write_whole(path, content)

    def methods_text(self, criteria: Criteria = None, *, where: Mapping[Any, Any] | None = None) -> str:
        """Sentences for a methods section: the replicates, the failures, and each criterion's largest MCSE.

        Args:
            criteria: A key, or a list of them. By default the main ones that the study has: bias, empirical SE, RMSE,
                model SE error, coverage, the rejection rate and your own that have a target.
            where: The levels that the table keeps, as in `{"n": [20, 50]}`. By default all.

        Returns:
            One paragraph of plain text.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.methods_text("coverage"))  # doctest: +NORMALIZE_WHITESPACE
        We ran 200 replicates in each of 8 scenarios. No analysis failed.
        The largest Monte Carlo standard error was 0.019 for Coverage.
        """
        keys, filters = self._results.resolve(criteria or main_criteria(self._results)), as_filters(where)
        return methods_text(select(self._results, filters), keys, describe_filters(self._results.cells, filters))

    def ademp(self, criteria: Criteria = None) -> str:
        """A draft of the methods section: aims, data-generating mechanisms, estimands, methods, performance measures.

        It gives what the data show, and marks what only you know as "To complete".

        Args:
            criteria: A key, or a list of them. By default the main ones that the study has, as in `methods_text`.

        Returns:
            The section as Markdown.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> "| Bias | mean(e) | sd(e) / √K |" in summary.ademp("bias")
        True
        """
        from simdash.export.ademp import ademp

        keys, state = self._results.resolve(criteria or main_criteria(self._results)), self._opening.state
        questions = [f"{question.asked} {question.readings[0]}." for question in self._questions]
        return ademp(self._results, keys, questions, state.loaded.data if state else self._opening.table)

    def report(
        self,
        path: str | PathLike[str],
        criteria: Criteria = None,
        *,
        views: Sequence[Mapping[str, Any]] = (),
        title: str = "Simulation results",
        text: str | None = None,
        sections: str | Sequence[str] | None = None,
    ) -> Path:
        """Write one HTML file that works offline, in which a reader chooses the criterion, levels and methods.

        If the summary was loaded with a saved view, the report has that view's pins, text and sections.

        Args:
            path: The file, which must end in .html.
            criteria: A key or a list of them, from which the reader chooses. By default the main ones that
                the study has: bias, empirical SE, RMSE, model SE error, coverage, the rejection rate and your own
                that have a target.
            views: Dicts that each hold keywords of `plot`, other than its size, for a figure to put first. By default
                there are none.
            title: The report's heading.
            text: Your own words, which come first, as plain text or Markdown. By default there are none.
            sections: Those to include, of "explore", "data", "overview", "design", "checks", "methods", "formulas"
                and "provenance". By default all but "methods", which is the draft of `ademp`.

        Returns:
            The path written.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.report("report.html", "bias", views=[{"criteria": "coverage", "kind": "heatmap"}]).name
        'report.html'
        """
        from simdash.export.report import report_bytes
        from simdash.export.report_options import ReportOptions

        format_of(path, ["html"])
        keys = self._results.resolve(criteria or main_criteria(self._results))
        state = self._opening.state
        content = report_bytes(
            self._results,
            keys,
            title,
            (state.choices.report if state else ReportOptions()).changed(text, sections),
            views=[View.of(**view) for view in views],
            pins=state.choices.pinned if state else (),
            questions=[f"{question.asked} {question.readings[0]}." for question in self._questions],
            table=state.loaded.data if state else self._opening.table,
        )
        return write_whole(path, content)

    def plot(
        self,
        criteria: Criteria = None,
        kind: str = "line",
        *,
        width: int = 900,
        height: int = 520,
        **view: Unpack[PlotOptions],
    ) -> "hv.Layout":
        """A faceted plot as an ordinary HoloViews layout, with its `caption` and the `table` of numbers drawn.

        Factors go on the places `x`, `y`, `color`, `style`, `row` and `col`, each of which takes a column or a list.
        One that is left out is chosen for you; None leaves the place empty. Filling a place that the kind does not
        have is an error, and any other option that it does not have is ignored.

        Args:
            criteria: A key such as "coverage", or a list of them. By default the first that the study has of bias,
                empirical SE, RMSE, model SE error, coverage, the rejection rate and your own that have a target.
            kind: Of criteria by scenario: "line", "box", "heatmap", "forest", "lollipop" or "nested_loop". Of the
                replicates: "zip", "distribution", "se_vs_estimate", "scatter" (method against method),
                "bland_altman", "p_values", "sequence" or "failures". Of Monte Carlo error: "convergence" or
                "resampled_mcse". Of one criterion over the design: "ranking", "anova", "main_effects" or
                "regression".
            width: The width of the whole plot in pixels.
            height: Its height in pixels.
            **view: Any of the options that follow.
            x: The factor along the horizontal axis. For a nested loop, the list is the order, outermost first.
            y: The factor down a heat map, forest or lollipop plot. A list is the order, outermost first.
            color: The column that colours tell apart, usually the method.
            style: The column that the dashes of a line plot tell apart.
            row: The column with a row of panels for each level.
            col: The column with a column of panels for each level.
            where: The levels to keep, as in `{"n": [20, 50]}`. By default all.
            bars: The error bars: the Monte Carlo "interval" (the default), ± one "mcse", or "none".
            free_y: True gives each panel a value axis of its own, "row" each row and "col" each column. False by
                default, but estimands that differ much in scale get one each unless there are `limits`.
            log_x: Whether a numeric x is logarithmic. False by default, but levels that would lie on top of each
                other get a log axis anyway.
            log_y: Whether the value axis is logarithmic, also where it runs across. False by default.
            categorical_x: Whether the levels of a numeric x are evenly spaced. False by default.
            limits: The two ends of the value axis, either of which may be None. By default they fit the values.
                A dictionary gives them for each criterion, estimand, or pair of the two. Rates are given as shares.
            percent: Whether rates are shown in percent. By default as the style says.
            lines: Whether lines join the points. True by default.
            points: Which scenarios a box shows as points: "all", its "outliers" or "none". By default "auto", which
                shows all if they are few.
            noise: Whether a grey bar beside each box, or a dot on a tile, shows the Monte Carlo noise. True by default.
            legend: Its place: "top" (the default), "bottom", "right" or "none".
            rows_per_page: The most rows of panels on a page, up to 12. By default 6, or 3 where the panels are tall.
            tag: A label such as "A" in the top left corner, for a plot that is added to another. By default none.
            bands: Whether to draw Bradley's bands (0.5 to 1.5 and 0.9 to 1.1 times the nominal error rate) and the
                80% power line. True by default.
            common: Whether averages use only the scenarios that the points of a panel have in common, so that they can
                be compared. True by default; it matters only where the design is not a full grid.
            smooth: Whether to draw a local linear smoother along a numeric x. False by default.
            hypothesis: "null" or "alternative" keeps the scenarios in which that holds, to part Type I error from
                power. By default "any".
            versus: Show each method's paired "difference" from, or "ratio" to, the reference. By default "none".
            reference: The method that the others are set against. By default the summary's own reference.
            scale_by: A numeric factor by whose root the values are multiplied, as in RMSE × √n. By default none.
            quantity: What a plot of replicates shows: "estimate" (the default), "error", "se", or a score's name.
            form: How a distribution is drawn: "histogram" (the default), "ridgeline" or "qq".
            zoom: The top percent of a zip plot, or the lowest percent of the p-value axis. By default 100.
            order: The highest order of interaction. By default 2 for "anova" and 1 for "regression".
            degree: The degree of a regression's polynomials in numeric factors, or 0 for categories. By default 1.
            weighted: Whether a regression weights the cells by 1/MCSE². False by default.
            transform: The scale of a regression: "none" (the default), "log" or "logit".
            target_mcse: The MCSE for which "resampled_mcse" reads off the replicates needed. By default none.
            title: A heading above the plot. By default none.
            x_label: Your own text for the horizontal axis. By default it names what is drawn.
            y_label: The same for the vertical axis.
            names: What to call columns, as in `{"n": "Sample size"}`. By default their own names.
            levels: An order of levels, as in `{"method": ["B", "A"]}`, or `{"method": {"B": "Beta"}}` to rename them
                too. By default their order in the tables.
            page: The page to draw, by default 1. A page holds up to 6 × 6 panels, or three rows of them for
                replicates.

        Returns:
            A layout with an overlay for each panel. Its `caption` says what is shown, its `table` holds the numbers,
            and `pages` counts its pages. `simdash.save` writes it to a file.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> plot = summary.plot("coverage", x="mean_diff", col="n2", names={"n2": "Second group"})
        >>> plot.shape, plot.pages
        ((1, 2), 1)
        """
        from simdash.plots.drawing import draw
        from simdash.plots.holoviews.plotting import as_layout

        room = Room(checked_count("width", width, 200), checked_count("height", height, 150))
        asked = View.of(criteria=criteria, kind=kind, **view)
        warn_caller(f"{fault} It is shown as text." for fault in faults_in(asked.labels))
        return as_layout(partial(draw, self._results, asked), room)

    def styled(
        self,
        *,
        names: Mapping[Any, str] | None = None,
        levels: Mapping[Any, Sequence[Any] | Mapping[Any, str | None]] | None = None,
        colors: Mapping[Any, Any] | None = None,
        markers: Mapping[Any, Any] | None = None,
        font: str | None = None,
        font_size: float | None = None,
        decimals: int | Mapping[str | None, int] | None = None,
        percent: bool | None = None,
        color_order: Sequence[Any] | None = None,
    ) -> "Summary":
        r"""Another summary, in which every plot, table, caption, finding and report follows one style.

        It adds to any style that this summary has, and an argument that is left out is not used. `tidy` and arguments
        such as `where` keep the file's own names and values. Maths between dollar signs in a name is typeset.

        Args:
            names: What to call each column or criterion, by its own name or key.
            levels: For each column, a list of the levels that come first, or a dictionary that also renames them.
                The column "criterion" orders the criteria.
            colors: The colour of each method, such as "#1b9e77" or "teal". With two method columns, a level of one
                gives its family shades of that colour, and a pair of levels names one method. For a factor, give a
                dictionary of its levels under its name.
            markers: The same for markers: "circle", "triangle", "square", "diamond", "inverted_triangle", "plus" or
                "star".
            font: "sans" or "serif".
            font_size: In points. By default it is 7.5 in a file and 9 on the screen.
            decimals: The decimal places of every criterion, or of each by its key. By default the MCSE decides.
            percent: Whether rates, such as coverage, are shown in percent.
            color_order: The order in which the methods take the usual colours and markers. List those that you have
                today, and they keep theirs when others are added.

        Returns:
            A summary with the same numbers.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> styled = summary.styled(names={"mean_diff": r"$\delta$"}, levels={"method": ["Welch"]}, percent=True)
        >>> styled.plot("coverage", x="n2", col=None, row=None).caption.split("; ")[-1][:22]
        'averaged over $\\delta$'
        """
        given = Style.of(
            names=names,
            levels=levels,
            colors=colors,
            markers=markers,
            font=font,
            font_size=font_size,
            decimals=decimals,
            percent=percent,
            color_order=color_order,
        )
        results = self._results
        style = results.style.then(fitted(given, results.all_cells, results.criteria))
        titles = [title for title in replace(results.cells, style=style).titles(results.cells.factors) if title]
        if twice := next((title for title in dict(given.names).values() if titles.count(title) > 1), None):
            raise SimdashError(f"Two columns would be called {twice!r}.")
        return Summary(results.styled(style), self._columns, self._opening, self._questions)

    def aggregate(self, over: Names, *, common: bool = False) -> "Summary":
        """Another summary, averaged over the levels of these factors, with the MCSE of the average.

        Every scenario has the same weight. Criteria that are roots, such as the RMSE, are averaged as squares. The
        MCSE allows for random draws that the scenarios share, where the replicates show them.

        Args:
            over: A factor, or a list of them. Name the estimand column to average over the estimands. Methods are
                never averaged together.
            common: Whether to use only the scenarios that every method has. By default each method is averaged over
                its own, with a caution if those differ.

        Returns:
            A `Summary` without those factors. What needs single replicates, such as a zip plot, is refused.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.aggregate("mean_diff").table("coverage"))  # doctest: +NORMALIZE_WHITESPACE
        method        Student          Welch
        n2
        50      0.959 (0.007)  0.959 (0.007)
        70      0.979 (0.005)  0.949 (0.008)
        """
        average = Average.of_all_methods if checked_flag("common", common) else Average
        return Summary(average(self._results, as_tuple(over)), self._columns, Opening(), self._questions)

    def familywise(self, adjust: str | None = None, *, alpha: float | None = None) -> "Summary":
        """Another summary, across the estimands of each replicate, which make a family of tests.

        It needs an estimand column, a test and every true value. A family in which any test failed is left out, and
        counts in its `failure_rate`.

        Args:
            adjust: The adjustment for multiple testing: "bonferroni", "holm" or "bh" (Benjamini-Hochberg), each of
                which needs p-values or SEs. By default there is none.
            alpha: The significance level, to choose among several. By default the summary's only one.

        Returns:
            A `Summary` whose criteria are `familywise_error`, `false_discovery_rate`, `any_power`, `all_power` and
            `failure_rate`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("variable_selection", replicates=50))
        >>> summary.familywise("holm").criteria
        ['familywise_error', 'false_discovery_rate', 'any_power', 'all_power', 'failure_rate']
        """
        keywords = {"familywise": adjust or "none"} | ({} if alpha is None else {"alpha": alpha})
        opening = replace(self._opening, keywords=self._opening.keywords | keywords)
        return Summary(
            families(self._results.unstyled, adjust, alpha).styled(self._results.style),
            self._columns,
            opening,
            self._questions,
        )

    def overview(
        self,
        *,
        focus: Any = None,
        benchmarks: Any = (),
        where: Mapping[Any, Any] | None = None,
        most: int | None = MOST_FINDINGS,
    ) -> Overview:
        """What the study shows: a `conclusion`, each method's `verdicts`, a `scorecard`, and `findings` in sentences.

        Findings on validity come before those on efficiency, and each method's worst before any method's second. A
        study with nothing in it gets a finding in under 5% of runs.

        Args:
            focus: Your own method, which comes first; or a list with its level of each method column. By default none.
            benchmarks: A list of oracle or naive methods, which are shown and never recommended. By default none.
            where: The levels to keep, as in `{"n": [20, 50]}`. By default all.
            most: How many findings to give, by default five. None gives them all.

        Returns:
            An `Overview`, which prints as its conclusion and findings. Its `verdicts`, `scorecard` and `findings` are
            DataFrames. In the last two, the column `plot` holds the keywords of `plot` that show each row.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.overview().findings[["method", "criterion", "small"]].to_dict("records")
        [{'method': 'Welch', 'criterion': 'Power', 'small': False}]
        """
        story = story_of(self._results, Request.of(focus, benchmarks, where))
        return Overview(story, None if most is None else checked_count("most", most, 0))

    def head_to_head(self, first: Any, second: Any, criteria: Criteria = None) -> pd.DataFrame:
        """Per scenario and `criterion`, the paired `difference` of two methods with its `mcse`, and a `verdict`.

        The verdict is "first" or "second" for the better method, or "tie" within Monte Carlo error. It is "inflated"
        where more power rests on too high a Type I error, "differs" where neither side is the better one, and
        "undefined" where the difference has no interval. It is "not tested" where the method that is ahead has an
        unchecked Type I error or fails too often, or where too few replicates are common. Each scenario is judged by
        itself, at `mc_level`, on the replicates that both methods have.

        Args:
            first: A method, or a list with its level of each method column.
            second: The method that is subtracted from it.
            criteria: A key, or a list of them. By default those of the `overview`.

        Returns:
            The estimand and factor columns, then `criterion` (its label), `difference`, `mcse`, `mc_lower`,
            `mc_upper`, `verdict` and its `reason`; then the two values `first` and `second`, and the `replicates`
            that they rest on. `attrs` holds `tallies`: for each criterion the counts of wins and ties, and for the
            MSE and its like the geometric mean of the ratios.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> verdicts = summary.head_to_head("Student", "Welch", "rejection_rate").query("n2 == 70")
        >>> print(verdicts[["mean_diff", "criterion", "difference", "verdict"]])
           mean_diff     criterion  difference verdict
        1        0.0  Type I error      -0.030  second
        5        0.5         Power      -0.095  second
        6        1.0         Power      -0.010     tie
        7        2.0         Power       0.000     tie
        """
        keys = () if criteria is None else self._results.resolve(criteria)
        made = matchups(self._results, as_tuple(first), as_tuple(second), keys)
        keys, table = list(dict.fromkeys(matchup.key for matchup in made)), matchups_table(self._results, made)
        return self._cautioned(table, keys, *matchup_cautions(made), tallies=tallies_table(made))

    def changes(self, earlier: "Summary", criteria: Criteria = None) -> pd.DataFrame:
        """What differs from an earlier run of the study, for each cell and criterion. It prints as a few sentences.

        Where the runs share their random draws, they are compared replicate by replicate, which finds much smaller
        changes. A rerun with another seed is called changed anywhere in at most 5% of studies.

        Args:
            earlier: The summary of the earlier run, read with the same factors.
            criteria: A key, or a list of them. By default all that either run has.

        Returns:
            A DataFrame with the cell's levels, the `criterion`, its value `before` and `after`, the `difference` with
            its `mcse`, whether that is `paired`, and the `change`: "identical", "within noise", "changed", "added" or
            "removed". Values that differ and have no MCSE count as changed.

        >>> import simdash
        >>> data = simdash.example("welch", replicates=200)
        >>> earlier = simdash.load(data, true="mean_diff")
        >>> fixed = data.assign(estimate=data["estimate"] + 0.01 * (data["method"] == "Welch"))
        >>> changes = simdash.load(fixed, true="mean_diff").changes(earlier, "bias")
        >>> changes.groupby("method")["change"].unique().str[0].tolist()
        ['identical', 'changed']
        """
        if not isinstance(earlier, Summary):
            raise SimdashError(f"changes takes the Summary of the earlier run, and not a {type(earlier).__name__}.")
        return ChangeTable.of(changes_between(self._results, earlier._results, criteria))

    def checks(self) -> pd.DataFrame:
        """Whether the run can be trusted, worst first: `check`, `severity`, `message`, `cells`, and the worst cell.

        The checks look for failures, criteria off target, outliers, repeated seeds and gaps in the design.

        Returns:
            A row for each thing found, as a rule one per method, and for each check that passed or could not run. The
            `severity` is "error", "warning", "info", "skipped" (the check could not run) or "ok". `cells` counts the
            cells affected, and the estimand, factor and method columns give the worst of them.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.checks().set_index("check").loc["failures", ["severity", "message"]].tolist()
        ['ok', 'No replicate failed.']
        """
        return checks_table(self._results)

    def missing_rules(self, criteria: Criteria = None) -> pd.DataFrame:
        """Criteria under each rule for failed replicates, side by side, and whether the rule `matters`.

        The rules are those of `missing` in `simdash.summarize`. One that cannot be applied is left out, with a
        warning.

        Args:
            criteria: A key, or a list of them. By default bias, empirical SE, coverage, the rejection rate and the
                scores that have a target, as far as the study has them.

        Returns:
            A row per cell and `criterion`, with its value under `missing=criterion`, `missing=pair` and, if there is
            a method column, `missing=replicate` and `missing=fallback`. `matters` is true where the rule moves the
            value by over an MCSE, or by half of one across significance, and by more than failures at random would;
            or where only some rules leave it undefined.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> bool(summary.missing_rules("coverage")["matters"].any())
        False
        """
        compared = sensitivity(self._results, None if criteria is None else self._results.resolve(criteria))
        warn_caller(compared.refused.values())
        return self._cautioned(compared.table(), list(compared.scores))

    def compare(self, criteria: Criteria = None, *, reference: Any = None) -> pd.DataFrame:
        """Each method minus the reference, with the MCSE of the paired difference, in the columns of `tidy`.

        A comparison uses the replicates that both methods have. Summarised results cannot be paired, and their
        methods are taken as independent.

        Args:
            criteria: A key, or a list of them. By default all that are not comparisons already.
            reference: The method to subtract, or a list with its level of each method column. By default the
                summary's reference, which is the first method unless another was given.

        Returns:
            A row per criterion and cell, except the reference's own, with the difference as its `value`, and `mcse`,
            `mc_lower`, `mc_upper` and `replicates`. `attrs` holds `cautions` and `notes`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> differences = summary.compare("coverage", reference="Student").query("n2 == 70")
        >>> print(differences[["mean_diff", "method", "value", "mcse"]].round(3))
           mean_diff method  value   mcse
        4        0.0  Welch -0.030  0.012
        5        0.5  Welch -0.025  0.011
        6        1.0  Welch -0.045  0.015
        7        2.0  Welch -0.020  0.010
        """
        compared = compare(self._results, "difference", as_tuple(reference))
        keys = compared.resolve(criteria)
        table = compared.tidy(keys)
        table.attrs.update(cautions=compared.cautions(keys), notes=compared.notes(keys))
        return table

    def ranking(self, criterion: str) -> pd.DataFrame:
        """Per method, the scenarios in which it is `best`, `tied` with the best within noise, or `worse`.

        The best method is the one nearest the target. Another is worse if a paired test says so at `mc_level`,
        adjusted for all pairs of methods. A method is not ranked, and counts as `undefined`, where it has no rival, or
        where `head_to_head` withholds a win. The `cautions` in `attrs` say why.

        Args:
            criterion: The key of one criterion that has a target, such as "coverage" or "mse".

        Returns:
            The estimand and method columns, then the counts `best`, `tied`, `worse` and `undefined`. For a rejection
            rate, `inflated` counts the scenarios where its power rests on too high a Type I error.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.ranking("coverage"))
            method  best  tied  worse  undefined
        0  Student     5     2      1          0
        1    Welch     7     1      0          0
        """
        key = self._results.single(criterion)
        return self._cautioned(ranking_table(self._results, key)[0], [key], *ranking_cautions(self._results, key))

    def power(self, *, alpha: float | None = None) -> pd.DataFrame:
        """Power beside the Type I error of the matching null scenario, and size-adjusted power.

        The matching scenario differs only in the factor that sets the effect. Size-adjusted power rejects below the
        alpha-quantile of that scenario's p-values.

        Args:
            alpha: The significance level, to choose among several. By default the summary's only one.

        Returns:
            A row for each cell in which the null is false: its levels, `power`, `mcse`, `type_i_error`, `inflated`
            (whether that is clearly above 1.1 × alpha), `size_adjusted` and `size_adjusted_mcse`. The last four are
            missing without a matching scenario, and the last two without the replicates' p-values or SEs.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> power = summary.power().query("n2 == 70 and mean_diff == 0.5")
        >>> print(power[["method", "power", "type_i_error", "size_adjusted"]])
            method  power  type_i_error  size_adjusted
        6  Student  0.315          0.01          0.475
        7    Welch  0.410          0.04          0.475
        """
        key = rejection_key(self._results, alpha)
        return self._cautioned(power_table(self._results, key)[0], [key])

    def power_reaches(self, factor: Hashable, power: float = 0.8, *, alpha: float | None = None) -> pd.DataFrame:
        """The `value` of a numeric factor at which each power curve reaches `power`, with its interval.

        A probit model is fitted to the levels near the crossing, and the interval holds the values at which that
        model cannot be told from the goal.

        Args:
            factor: A numeric factor with several levels, such as the sample size or the effect.
            power: The goal, between 0 and 1.
            alpha: The significance level, to choose among several. By default the summary's only one.

        Returns:
            A row per curve: the estimand, the other factors and the method, then `value`, `mcse`, `mc_lower`,
            `mc_upper` and a `remark`, such as "not reached" where the value is missing.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.power_reaches("mean_diff")[["n2", "method", "value"]].round(2))
           n2   method  value
        0  50  Student   0.88
        1  50    Welch   0.89
        2  70  Student   0.86
        3  70    Welch   0.83
        """
        key = rejection_key(self._results, alpha)
        return self._cautioned(reaches(self._results, key, factor, power), [key])

    def replicates_needed(
        self,
        criterion: str,
        mcse: float | None = None,
        *,
        methods: Sequence[Any] | None = None,
        difference: float | None = None,
        power: float = 0.8,
    ) -> pd.DataFrame:
        """Per cell, the `replicates` it has and those `needed` for this `mcse`.

        Or give two `methods`: then per scenario, those needed to tell them apart.

        Args:
            criterion: The key of one criterion, such as "coverage".
            mcse: The Monte Carlo standard error wanted. Without it, give `methods`.
            methods: Two methods whose paired difference is to be detected at `mc_level`. Without them, give `mcse`.
            difference: With `methods`, the positive difference that would matter. By default the one observed, which
                is mostly noise if it is small.
            power: With `methods`, the chance of detecting that difference.

        Returns:
            The estimand, factor and method columns, then `replicates` and `needed`, which is missing where it cannot
            be told. If some replicates cannot be used, `to_run` is the number to run in order to have those needed.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> int(summary.replicates_needed("coverage", mcse=0.01)["needed"].max())
        736
        """
        key = self._results.single(criterion)
        if (mcse is None) == (methods is None):
            raise SimdashError("Give either the mcse wanted, or two methods to tell apart.")
        if mcse is not None:
            return self._cautioned(plan_precision(self._results, key, mcse).table(), [key])
        return self._cautioned(plan_separation(self._results, key, methods, difference, power).table(), [key])

    def anova(self, criterion: str, order: int = 2) -> pd.DataFrame:
        """The share of a criterion's variation that each factor, the method and their interactions explain.

        Args:
            criterion: The key of one criterion, whose value in each cell is an observation.
            order: The highest order of interaction, or 1 for main effects alone. Every factor counts as categories.

        Returns:
            Columns `term`, `df`, `sum_sq` (Type II), `eta_sq` and `partial_eta_sq`; the largest share comes first and
            the residual last. `attrs` holds `noise_share`, the share that is only Monte Carlo error, and `notes`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.anova("rejection_rate", order=1)[["term", "df", "eta_sq"]].round(3))
                term  df  eta_sq
        0  mean_diff   3   0.997
        1     method   1   0.000
        2         n2   1   0.000
        3   residual  10   0.002
        """
        key = self._results.single(criterion)
        fit = anova(self._results, key, order)
        return self._cautioned(fit.table, [key], notes=fit.notes, noise_share=fit.noise_share)

    def regress(
        self, criterion: str, *, order: int = 1, degree: int = 1, weighted: bool = False, transform: str | None = None
    ) -> pd.DataFrame:
        """A meta-regression of a criterion: `term`, `estimate`, `se`, `lower`, `upper`, `p_value`.

        Standard errors say how far a rerun of the same design would move each coefficient. For summarised results,
        and a weighted model that misfits, they come from the residuals, clustered by scenario.

        Args:
            criterion: The key of one criterion, whose value in each cell is an observation.
            order: The highest order of interaction, or 1 for main effects alone.
            degree: Numeric factors are centred polynomials of this degree, or categories if it is 0.
            weighted: Whether to weight the cells by 1/MCSE².
            transform: "log" or "logit", to model the criterion on that scale. By default it is modelled as it is.

        Returns:
            A row per coefficient, with a category set against the first level and the interval at `mc_level`. `attrs`
            holds `r_squared` and `notes`.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.regress("coverage")[["term", "estimate", "se"]].tail(1).round(3))
                     term  estimate     se
        3  method = Welch    -0.015  0.003
        """
        model = (order, degree, checked_flag("weighted", weighted), transform or "none")
        key = self._results.single(criterion)
        fit = regress(self._results, key, *model)
        return self._cautioned(fit.table, [key], notes=fit.notes, r_squared=fit.r_squared)

    def _cautioned(self, table: pd.DataFrame, keys: list[str], *cautions: str, **attrs: Any) -> pd.DataFrame:
        table.attrs.update(cautions=[*cautions, *self._results.cautions(keys)], **attrs)
        return table

    def __getstate__(self) -> bytes:
        """Results hold functions, the user's own among them, which plain pickle cannot name."""
        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __copy__(self) -> "Summary":
        return Summary(self._results, self._columns, self._opening, self._questions)

    def _repr_html_(self) -> str:
        return summary_html(self._results)

    def __repr__(self) -> str:
        cells = self._results.cells
        methods = counted(len(cells.combinations(cells.method)[1]), "method")
        by = (
            f" by {listed(map(cells.style.maths.as_text, cells.titles(cells.scenario_names)))}"
            if cells.scenario_names
            else ""
        )
        available = counted(len(self.criteria), "criterion", "criteria")
        asked = f", {counted(len(self._questions), 'open question')}" if self._questions else ""
        return f"<Summary of {counted(len(cells.scenarios), 'scenario')}{by}, {methods}, {available}{asked}>"


def warn_caller(sentences: Iterable[str]) -> None:
    """Issue each sentence as a `SimdashWarning` that points at the user's call of a public function."""
    for sentence in sentences:
        warnings.warn(sentence, SimdashWarning, stacklevel=3)
