"""What `Summary.overview` returns."""

import pandas as pd

from simdash.analysis.overview import Story
from simdash.analysis.overview.tables import entries_of, findings_table, scorecard_table, verdicts_table
from simdash.common.wording import counted
from simdash.export.overview_html import CSS, story_html
from simdash.plots.overview_views import entry_view, finding_view


class Overview:
    """A conclusion, each method's verdicts, a scorecard and the findings. Made by `Summary.overview`, not directly.

    In the scorecard and the findings, the column `plot` holds the keywords of `Summary.plot` that show the row.
    """

    def __init__(self, story: Story, most: int | None) -> None:
        self._story, self._most, self._findings = story, most, story.findings[:most]
        self._maths = story.scope.results.style.maths

    @property
    def conclusion(self) -> str:
        """A few sentences: which methods are valid, where the others break, and which is the most efficient.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> summary.overview().conclusion[:32]
        'Student holds throughout on bias'
        """
        return self._maths.as_text(self._story.conclusion)

    @property
    def verdicts(self) -> pd.DataFrame:
        """By method and `criterion`: the `verdict` "holds", "small miss", "misses" or "not tested", and its `reason`.

        "Holds" means that every scenario is shown to be within a practical margin of the target. A miss that is merely
        not detected is "not tested", and the reason says what it would take. Criteria without a target have no row.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> print(summary.overview().verdicts[["method", "criterion", "verdict"]].head(2))
            method criterion     verdict
        0  Student      Bias       holds
        1  Student  Coverage  not tested
        """
        return self._cautioned(verdicts_table(self._story))

    @property
    def scorecard(self) -> pd.DataFrame:
        """By method and `criterion`: the `low` and the `high` of its `scenarios`, and how many are `off_target`.

        `off_target` counts the scenarios that miss the target by more than Monte Carlo error, and is missing where
        there is no target to test. `plot` holds the keywords of `Summary.plot` that show the row.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> scorecard = summary.overview().scorecard.query("criterion == 'Coverage'")
        >>> print(scorecard[["method", "low", "high", "scenarios", "off_target"]])
            method    low  high  scenarios  off_target
        2  Student  0.945  0.99          8           0
        9    Welch  0.920  0.97          8           0
        """
        scope = self._story.scope
        plots = [entry_view(scope, column.aspect, row).keywords() for column, row in entries_of(self._story)]
        return self._cautioned(scorecard_table(self._story).assign(plot=pd.Series(plots, dtype=object)))

    @property
    def findings(self) -> pd.DataFrame:
        """A row each: `message`, `criterion`, `region`, `scenarios`, `value`, `mcse`, `driver` and `small`.

        The estimand and method columns come first. `region` says in words where in the design it holds, and is empty
        for all of it. `value` is the mean over that many `scenarios`: of the criterion where it misses a target, or
        of the paired difference where one method beats another. `driver` is the factor on which it depends most, if
        that is clear, and `small` says that it hardly matters in practice. `plot` holds the keywords of
        `Summary.plot` that show the row.

        >>> import simdash
        >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
        >>> finding = summary.overview().findings.iloc[0]
        >>> plot = summary.plot(**finding["plot"])
        >>> finding["method"], finding["criterion"], finding["driver"]
        ('Welch', 'Power', 'mean_diff')
        """
        plots = [finding_view(self._story.scope, each).keywords() for each in self._findings]
        return self._cautioned(findings_table(self._story, self._findings).assign(plot=pd.Series(plots, dtype=object)))

    def _cautioned(self, table: pd.DataFrame) -> pd.DataFrame:
        table.attrs["cautions"] = list(map(self._maths.as_text, self._story.cautions))
        return table

    def __repr__(self) -> str:
        lines = [self.conclusion, *(f"{number}. {each.message}" for number, each in enumerate(self._findings, 1))]
        if unshown := len(self._story.findings) - len(self._findings):
            lines.append(f"Not shown: {counted(unshown, 'further finding')}, which most=None gives.")
        return self._maths.as_text("\n".join(lines))

    def _repr_html_(self) -> str:
        return f"<style>{CSS}</style>{story_html(self._story, most=self._most)}"
