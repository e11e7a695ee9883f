"""Recomputes every claim of an overview from the rows, in plain pandas. It shares no code with the analysis.

From the claims it takes only what they say: which method, which scenarios, which numbers and which words.
"""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd

NORMAL = NormalDist()
CHECKED = ("bias", "coverage", "rejection_rate", "failure_rate")


def as_list(names):
    return [] if names is None else list(names) if isinstance(names, list | tuple) else [names]


def per_row(data, roles):
    """Each row's error, and whether it covers, rejects and failed; NaN where that is unknown."""
    estimate = data[roles["estimate"]]
    true = data[roles["true"]] if isinstance(roles["true"], str) else roles["true"]
    se = data[roles["se"]] if "se" in roles else np.sqrt(data[roles["variance"]]) if "variance" in roles else np.nan
    reach = NORMAL.inv_cdf(0.975) * se
    lower, upper = (
        data[roles[end]] if end in roles else estimate + sign * reach for end, sign in (("lower", -1), ("upper", 1))
    )
    rejects = data[roles["p_value"]] < 0.05 if "p_value" in roles else estimate.abs() >= reach
    untested = (data[roles["p_value"]] if "p_value" in roles else estimate + se).isna()
    results = [roles[role] for role in ("estimate", "se", "variance", "lower", "upper", "p_value") if role in roles]
    return pd.DataFrame(
        {
            "bias": estimate - true,
            "mse": (estimate - true) ** 2,
            "coverage": ((lower <= true) & (true <= upper)).astype(float).mask((lower + upper).isna()),
            "rejection_rate": rejects.astype(float).mask(untested),
            "failure_rate": data[results].isna().any(axis=1).astype(float),
            "true": pd.Series(true, data.index),
            "is_null": pd.Series(true, data.index) == 0,
        }
    )


def tame_sd(errors):
    """Without the errors that are over ten interquartile ranges from the median."""
    low, middle, high = errors.quantile([0.25, 0.5, 0.75])
    return errors[(errors - middle).abs() <= 10 * (high - low)].std() if high > low else errors.std()


class Truth:
    """The cells of a study with 95% intervals and 5% tests."""

    def __init__(self, data, roles, is_paired=True):
        self.methods, self.estimand = as_list(roles.get("method")), as_list(roles.get("estimand"))
        self.scenario, self.is_paired = self.estimand + as_list(roles.get("by")), is_paired
        self.ids = as_list(roles.get("replicate")) + as_list(roles.get("within"))
        self.keys = self.scenario + self.methods
        self.rows = pd.concat([data[self.keys + self.ids], per_row(data, roles)], axis=1).assign(one=1)
        grouped = self.rows.groupby(["one", *self.keys], dropna=False, observed=True)
        self.cells = grouped[[*CHECKED, "mse", "is_null"]].mean().assign(sd=grouped["bias"].std(), rows=grouped.size())
        self.cells["tame_sd"] = grouped["bias"].agg(tame_sd) if is_paired else self.cells["sd"]
        self.cells["is_wild"] = self.cells["tame_sd"] ** 2 < self.cells["sd"] ** 2 / 2
        self.cells["sd"] = self.cells["tame_sd"].where(self.cells["is_wild"], self.cells["sd"])
        self.cells["true"] = grouped["true"].agg(lambda true: true.iloc[0] if true.nunique() == 1 else np.nan)
        self.cells = self.cells.reset_index()
        most = self.cells.groupby(["one", *self.scenario], dropna=False, observed=True)["rows"].transform("max")
        self.cells["absent"] = 1 - self.cells["rows"] / most

    def of(self, levels):
        """The cells that have these levels, in their order."""
        return (
            levels.assign(one=1)
            .astype(object)
            .merge(self.cells.astype(dict.fromkeys(self.keys, object)), how="left")
            .infer_objects()
        )

    def sizes(self, cells, key):
        """Misses in margins: Bradley's liberal band, 0.4 SD, and 5% of the fits."""
        if key == "rejection_rate":
            return ((cells[key] - 0.05) / 0.025).where(cells["is_null"] == 1)
        target, margin = {"bias": (0, 0.4 * cells["sd"]), "coverage": (0.95, 0.025), "failure_rate": (0, 0.05)}[key]
        return (cells[key] - target) / margin

    def pairs(self, rival, leader, key):
        """Both methods' values in the rival's scenarios, on the rows that both have."""
        if not self.is_paired:
            return self.of(leader)[key].to_numpy(), self.of(rival)[key].to_numpy()
        sides = [
            self.rows.merge(each.assign(one=1, at=range(len(each)))).dropna(subset=key) for each in (leader, rival)
        ]
        both = sides[0].merge(sides[1], on=["at", *self.ids]).groupby("at")[[f"{key}_x", f"{key}_y"]].mean()
        return both.iloc[:, 0].to_numpy(), both.iloc[:, 1].to_numpy()


def in_region(cells, words):
    """The cells that a region's words describe."""
    holds = pd.Series(True, cells.index)
    for condition in filter(None, words.split(" and ")):
        if among := re.fullmatch(r"(.+?) is (not )?(.+)", condition):
            holds &= cells[among[1]].astype(str).isin(re.split(", | or ", among[3])) != bool(among[2])
            continue
        name, sign, level = re.fullmatch(r"(.+?) ([=≠≤≥]) (.+)", condition).groups()
        is_number = pd.api.types.is_numeric_dtype(cells[name]) and not pd.api.types.is_bool_dtype(cells[name])
        column, level = (
            (cells[name].round(5), round(float(level), 5)) if is_number else (cells[name].astype(str), level)
        )
        holds &= {"=": column.eq, "≠": column.ne, "≤": column.le, "≥": column.ge}[sign](level)
    return holds


def quoted(number, text):
    """Whether the text has this number, as it would be rounded there."""
    found = re.findall(r"-?\d[\d,]*(?:\.\d+)?", text)
    return any(
        abs(float(each.replace(",", "")) - number) <= 0.5001 * 10.0 ** -len(each.partition(".")[2]) for each in found
    )


def has_value(key, number, text):
    """Failures are told in percent."""
    return quoted(100 * number if key == "failure_rate" else number, text)


class Checker:
    def __init__(self, summary, truth, **asked):
        self.summary, self.truth, self.overview = summary, truth, summary.overview(most=None, **asked)
        self.said, self.benchmarks = self.overview.conclusion, asked.get("benchmarks", [])
        self.levels = summary.tidy(summary.criteria[0])[truth.keys]
        self.cells = truth.of(self.levels)
        self.claims = [(each.claim, each.message) for each in self.overview._story.findings]

    def same(self, cell, names):
        return (self.cells[names] == self.cells.loc[cell, names]).all(axis=1)

    def run(self):
        """Gives the number of claims and verdicts that were recomputed."""
        misses = [(claim, text) for claim, text in self.claims if hasattr(claim, "sign")]
        gains = [(claim, text) for claim, text in self.claims if not hasattr(claim, "sign")]
        count = sum(self.miss(*each) for each in misses) + sum(self.gain(*each) for each in gains)
        self.largest_misses([claim for claim, _ in misses])
        return count + self.verdicts()

    def miss(self, claim, text, is_symptom=False):
        key = claim.aspect.key
        if key not in CHECKED:
            return 0
        size = claim.sign * self.truth.sizes(self.cells, key)
        own = self.cells[self.same(claim.worst, self.truth.estimand + self.truth.methods) & size.notna()]
        part = self.cells.loc[claim.part.cells]
        assert set(part.index) <= set(own.index), text
        assert np.isclose(part[key].mean(), claim.part.mean), text
        worst = (claim.sign * own[key]).max() * claim.sign
        assert np.isclose(self.cells.loc[claim.worst, key], worst) and has_value(key, worst, text), text
        if is_symptom:
            return 1
        assert has_value(key, part[key].mean(), text) and (len(part) == 1 or quoted(len(part), text)), text
        if claim.is_scattered:
            assert (size[part.index] >= 1 - 1e-9).all() and in_region(part, claim.part.region).mean() >= 0.75, text
        else:
            assert set(own.index[in_region(own, claim.part.region)]) == set(part.index), text
        if "across the design" in text:
            assert (size[own.index] >= (1e-12 if claim.size < 1 else 1 - 1e-9)).mean() >= 0.75, text
        if "slightly" in text or "small share" in text or "but small" in text:
            assert size[part.index].mean() < 1 and not self.is_clearly_beyond(own, size.clip(lower=0)).any(), text
        elif claim.size >= 1:
            assert size[part.index].max() >= 1 - 1e-9, text
        assert claim.elsewhere <= (size[own.index.difference(part.index)] > 0).sum(), text
        self.whole_extent(claim, text, own, size)
        return 1 + sum(self.miss(symptom, text, is_symptom=True) for symptom in claim.symptoms)

    def whole_extent(self, claim, text, own, size):
        """A region has no large miss the other way, and does not pass for all that there is."""
        key, part = claim.aspect.key, own.loc[claim.part.cells]
        is_large = self.is_clearly_beyond(own, size)
        assert not (is_large & (size < 0))[part.index].any(), text
        named = part[in_region(part, claim.part.region)]
        unnamed = own.index[is_large & (size[own.index] > 0)].difference(named.index)
        rest = own.loc[[] if claim.rest is None else claim.rest.cells]
        assert set(unnamed) <= set(rest.index) and (size[rest.index] >= 1 - 1e-9).all(), text
        worsts = [(claim.sign * each[key]).max() * claim.sign for each in (named, rest) if len(each)]
        if len(rest) and not claim.is_scattered:
            assert quoted(len(rest), text) and has_value(key, worsts[1], text), text
        if key == "bias" and self.truth.is_paired:
            shares = (part["bias"] / part["true"]).abs()[is_large[part.index] | (size[part.index] > 0.5)]
            if len(shares := shares[np.isfinite(shares)]) and shares.max() > 0.5 and part["rows"].min() >= 200:
                assert "of the true value" in text, text
        # The conclusion's first clause on this method has the worst of the named scenarios, and that of the rest.
        if len(self.truth.methods) == 1 and len(self.cells[["one", *self.truth.estimand]].drop_duplicates()) == 1:
            method = own[self.truth.methods[0]].iloc[0]
            words = re.escape(re.split(r", at |, and |\.$|\. ", text.partition(": ")[2])[0])
            if clause := re.search(rf"For {re.escape(str(method))}, ({words}[,. ].*?)(?:;|\. |$)", self.said):
                assert has_value(key, worsts[0], clause[1].partition(" there and ")[0]), clause[1]
                assert has_value(key, worsts[-1], clause[1]), clause[1]

    def is_clearly_beyond(self, cells, size):
        """By far more than chance could do, even if all the rows of a replicate were one."""
        replicates = cells["rows"] / (4 if len(self.truth.ids) > 1 else 1)
        is_luck = cells["is_wild"] & (cells["mse"] > cells["bias"] ** 2 * replicates / 25)  # a few wild rows make it
        return (size[cells.index].abs() > 1 + 70 / np.sqrt(replicates)) & ~is_luck

    def largest_misses(self, misses):
        """That of every method is told, unless chance could have made it."""
        told = [each for claim in misses for each in (claim, *claim.symptoms)]
        sizes = pd.DataFrame(
            {key: self.truth.sizes(self.cells, key) for key in CHECKED if key in self.summary.criteria}
        )
        for _, own in self.cells.groupby(["one", *self.truth.methods], observed=True):
            cell, key = sizes.loc[own.index].abs().stack().idxmax()
            if self.is_clearly_beyond(own, sizes[key])[cell]:
                is_same_fault = [each for each in told if each.aspect.key == key and each.worst in own.index]
                assert any(
                    np.isclose(sizes.loc[each.furthest, key], sizes.loc[cell, key], rtol=0.01) for each in is_same_fault
                ), (key, own.loc[cell])

    def gain(self, claim, text):
        key = claim.aspect.key
        if key not in ("mse", "rejection_rate"):
            return 0
        rival = self.levels.loc[claim.overall.cells].reset_index(drop=True)
        leader = rival.assign(**self.levels.loc[claim.cell, self.truth.methods])
        ours, theirs = self.truth.pairs(rival, leader, key)
        lead = np.log(theirs / ours) if key == "mse" else ours - theirs
        assert np.allclose([ours.mean(), theirs.mean()], [claim.ours, claim.theirs]), text
        assert claim.wins <= (lead > 0).sum() and claim.losses <= (lead < 0).sum(), text
        if claim.is_general:
            assert (lead > 0).sum() > (lead < 0).sum() and lead.mean() > 0, text
        for part, sign in ((claim.ahead, 1), (claim.behind, -1)):
            if part is not None:
                inside = in_region(rival, part.region).to_numpy()
                assert claim.overall.cells[inside].tolist() == part.cells.tolist(), text
                assert sign * lead[inside].mean() > 0, text
                assert np.isclose(part.mean, np.exp(-lead[inside].mean()) if key == "mse" else lead[inside].mean()), (
                    text
                )
                change = 100 * (1 - np.exp(-sign * lead[inside].mean())) if key == "mse" else sign * lead[inside].mean()
                assert quoted(change, text) or "over 99%" in text, text
        for part, further, sign in ((claim.ahead, claim.also_ahead, 1), (claim.behind, claim.also_behind, -1)):
            if further is not None:
                inside, others = (np.isin(claim.overall.cells, each.cells) for each in (part, further))
                assert not (inside & others).any() and quoted(others.sum(), text), text
                assert (sign * lead[others] >= 0.499 * sign * lead[inside].mean()).all(), text
        if key == "mse" and lead.min() < -np.log(2):
            assert claim.behind is not None or claim.losses, f"No reversal is told: {text}"
        if claim.is_tested:
            names = [
                self.levels.loc[cell, self.truth.methods].tolist() for cell in (claim.cell, claim.overall.cells[0])
            ]
            duel = (
                rival[self.truth.scenario]
                .assign(one=1)
                .merge(self.summary.head_to_head(*names, key).assign(one=1))["verdict"]
            )
            if claim.ahead is not None:  # no win that is as large as the region's goes untold
                inside = np.isin(claim.overall.cells, claim.ahead.cells)
                is_as_large = (duel == "first").to_numpy() & ~inside & (lead >= lead[inside].mean())
                assert is_as_large.sum() <= (len(claim.also_ahead.cells) if claim.also_ahead else 0), text
            assert (claim.wins, claim.losses) == ((duel == "first").sum(), (duel == "second").sum()), text
        return 1

    def verdicts(self):
        names = {
            "Bias": "bias",
            "Coverage": "coverage",
            "Type I error": "rejection_rate",
            "Failure rate": "failure_rate",
        }
        verdicts = self.overview.verdicts.query("criterion in @names")
        for _, row in verdicts.iterrows():
            group = self.truth.estimand + self.truth.methods
            own, key = self.cells[(self.cells[group] == row[group]).all(axis=1)], names[row["criterion"]]
            size = self.truth.sizes(own, key).dropna()
            assert all(quoted(end, row["reason"]) for end in own.loc[size.index, key].agg(["min", "max"])), row[
                "reason"
            ]
            if row["verdict"] == "holds":
                assert (size.abs() < 1).all(), row["reason"]
                assert key != "bias" or not own["is_wild"].any(), row["reason"]
                assert key != "failure_rate" or (own["absent"] < 0.05).all(), row["reason"]
            elif row["verdict"] == "misses":
                counts = (size.abs() >= 1 + 1e-9).sum(), (size.abs() >= 1 - 1e-9).sum()
                assert counts[1] and any(quoted(n, row["reason"]) for n in range(counts[0], counts[1] + 1)), row[
                    "reason"
                ]
            elif "untested" not in row["reason"]:
                assert not self.is_clearly_beyond(own.loc[size.index], size).any(), row["reason"]
        self.conclusion(verdicts)
        return len(verdicts)

    def conclusion(self, verdicts):
        """Whoever is called valid holds on everything, and what the run cannot show of a method is said."""
        if len(self.truth.methods) != 1:
            return
        said, column = self.said, self.truth.methods[0]
        scenarios = len(self.cells[["one", *self.truth.scenario]].drop_duplicates())
        for name in re.findall(r"Every method holds (?:throughout )?on ([^.]*?(?:\.\d[^.]*?)*)\.(?: |$)", said):
            named = verdicts[verdicts["criterion"].str.lower().map(lambda each, name=name: each in name.lower())]
            assert len(named) and (named["verdict"] == "holds").all(), said
        for method, own in self.cells.groupby(column, observed=True):
            if method in self.benchmarks:
                continue
            about, its = self.sentences_on(str(method)), self.overview.verdicts.query(f"`{column}` == @method")
            if "valid throughout" in about:
                assert (verdicts.loc[verdicts[column] == method, "verdict"] == "holds").all(), said
                assert len(own) == scenarios and own["absent"].max() < 0.05, said
                assert "model SE" in about or "misses" not in set(its["verdict"]), said
            if about and len(own) < scenarios:
                assert "not run" in about and quoted(scenarios - len(own), about), said
            if about and own["absent"].max() >= 0.05:
                assert quoted(100 * own["absent"].max(), about), said
            if about and own["is_wild"].any():
                assert "wild" in about, said
            for key, noun in (("coverage", "coverage"), ("rejection_rate", "Type I error")):
                size = self.truth.sizes(own, key).dropna()
                if re.search(rf"shows? no miss in (bias(,| and) )?(coverage(,| and) )?{noun}", about):
                    assert (size.abs() < 1 + 1e-9).all(), said
                if f"{noun} is conservative" in about:
                    assert all(quoted(end, about) for end in own.loc[size.index, key].agg(["min", "max"])), said

    def sentences_on(self, method):
        """Those of the conclusion that have this method among their subjects."""
        verbs = r"(?:is|are|was|were|has|have|holds?|shows?|lacks?|gives?|fails?)"
        found = []
        for sentence in re.split(r"(?<=\.) ", self.said):
            subject = re.match(r"For (.+?)(?:,| and .+? = )", sentence) or re.match(rf"(.+?) {verbs} ", sentence)
            if subject and method in re.split(", | and ", subject[1]):
                found.append(sentence)
        return " ".join(found)
