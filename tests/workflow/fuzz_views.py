"""Opens damaged views and links under a cap on memory and time. Each must give a page or a `SimdashError`.

    python -m tests.workflow.fuzz_views FIRST_SEED COUNT

It prints a line of JSON for each other outcome, and last how many were shown and how many refused.
"""

import copy
import json
import logging
import random
import resource
import signal
import sys
import traceback
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from simdash.dashboard.connection import Greeting
from simdash.dashboard.served_page import ServedPage
from simdash.errors import SimdashError
from simdash.plots.kinds import KINDS
from simdash.reading import Upload
from simdash.workflow.choices import TABS
from simdash.workflow.reporting import report_of
from simdash.workflow.saved_views import parse_saved

MEMORY_BYTES, SECONDS_EACH = 2_000_000_000, 15
LONG_NAME = "a_long_name_of_a_column_" * 4
RNG = np.random.default_rng(0)
LONG = pd.MultiIndex.from_product(
    [[20, 50], ["t_3", "t_9"], range(12), ["A", "B"]], names=["n", "shape", "rep", "method"]
)
LONG = LONG.to_frame(index=False).assign(est=RNG.normal(size=96), se=RNG.uniform(0.8, 1, 96), p=RNG.uniform(size=96))
WIDE = LONG.pivot(index=["n", "shape", "rep"], columns="method", values=["est", "se"])
WIDE = WIDE.set_axis(list(map("_".join, WIDE.columns)), axis=1).reset_index().assign(**{LONG_NAME: 1})
SUMMARY = LONG.groupby(["n", "shape", "method"], as_index=False).agg(bias=("est", "mean"), mcse=("est", "sem"))
TABLES = {"long.csv": LONG, "wide.csv": WIDE, "summary.csv": SUMMARY}

ROLES = {"estimate": "est", "se": "se", "method": "method", "replicate": "rep", "by": ["n", "shape"], "true": 0}
OPTIONS = {"p_value": "p", "reference": ["A"], "alpha": [0.01, 0.05], "level": 0.9, "missing": "pair", "trim": 0.2}
PLOT = {"criteria": ["bias", "coverage"], "x": "n", "color": "method", "where": [["shape", ["t_3"]]], "title": "T"}
PLOT |= {"limits": [None, 2.0], "names": [["n", "Size"]], "levels": [["method", [["B", "Beta"]]]], "page": 1}
TABLE = {"rows": ["shape", "n"], "columns": ["criterion", "method"], "digits": 2, "mcse": "interval", "percent": True}
NEW_TABLE = TABLE | {"decimals": {"bias": 3}, "sort_by": "n", "descending": True, "label": "t", "cautions": "note"}
QUESTIONS = {"methods": [["A"], ["B"]], "difference": 0.1, "order": 2, "transform": "none", "mcse": 0.01, "along": "n"}
STEPS = [
    {"step": "split", "column": "shape", "pattern": "t_{df}"},
    {"step": "join", "name": "truths", "typed": True, "columns": [["n", [20, 50]], ["note", ["few", "many"]]]},
    {"step": "derive", "name": "label", "formula": "paste(note, if_else(n > 20, 'a', shape))"},
    {"step": "keep", "formula": "0 <= rep < 11 and method in ['A', 'B']"},
]
STYLE = {
    "names": [["n", r"$n_{\mathrm{obs}}$"], ["bias", r"Bias of $\hat\theta$"]],
    "levels": [["method", [["A", r"$\sqrt{\alpha^2}$"]]]],
    "colors": [["method", [["A", "#aa0000"]]]],
    "markers": [["method", [["B", "square"]]]],
    "font_size": 9,
    "decimals": [["bias", 2]],
    "percent": True,
    "color_order": [["B"], ["A"]],
}
NEW_PLOT = PLOT | {"limits_of": [["bias", [-1, 1]]], "legend": "top", "tag": "a", "percent": True, "x_label": "$x$"}
PINS = [
    PLOT | {"pin": {"name": "one.svg", "width": 5, "height": 3, "dpi": 100, "caption": "Of $n$", "factors": ["n"]}},
    {"criteria": ["bias"], "pin": {"name": "two.tex", "table": NEW_TABLE}},
]
USES = [["est_A", {"role": "estimate", "method": "A"}], ["est_B", {"role": "estimate", "method": "B"}], ["n", "by"]]
NEW_OPTIONS = {"null_where": {"n": [20]}, "empty": {"se": "failed"}, "missing_codes": [-999], "quantiles": [0.5]}
ANSWERS = [{"asked": "What is p?", "answer": "A score.", "keywords": {"targets": [["p", "low"]], "by": ["n", "shape"]}}]


def view(version, table, /, **parts):
    return {"format": "simdash view", "version": version, "source": {"kind": "upload", "name": table}, **parts}


#: Each of these opens as it is.
SOUND = [
    view(1, "long.csv", reading={"decimal": "."}, shape="long", roles=ROLES | OPTIONS, view=PLOT, table=TABLE),
    view(
        1,
        "wide.csv",
        shape="wide",
        patterns={"estimate": "est_{method}", "se": {"A": "se_A", "B": "se_B"}},
        roles=ROLES | {"estimate": "estimate"},
        questions=QUESTIONS,
        pinned=[PLOT],
    ),
    view(
        1,
        "summary.csv",
        shape="summary",
        roles={"criteria": {"bias": ["bias", "mcse"]}, "method": "method", "by": ["n", "shape"]},
    ),
    view(2, "long.csv", steps=STEPS, shape="long", roles=ROLES | {"targets": [["p", "low"]]}, tab="overview"),
    view(3, "wide.csv", stated={"columns": USES, "true": 0}, questions=QUESTIONS | {"focus": ["A"]}, tab="compare"),
    view(
        3,
        "long.csv",
        stated=NEW_OPTIONS,
        answers=ANSWERS,
        record={"reading": ROLES, "splits": STEPS[:1], "assumed": ["p"]},
    ),
    view(
        4,
        "long.csv",
        stated=ROLES,
        style=STYLE,
        view=NEW_PLOT,
        pinned=PINS,
        report={"text": "# A", "sections": ["data"]},
    ),
    view(4, "long.csv", stated=ROLES, style=STYLE, table=NEW_TABLE, questions=QUESTIONS, tab="table"),
]
ODD = [
    *(None, True, 0, -1, 2, 0.5, 1e-320, 1e308, 10**9, 10**30, 10**400, float("nan"), float("inf")),
    *([], [[]], [None], [[1, 2]], [["n", []]], ["n", "n"], [1, "a"], [{}], {}, {"a": []}, {"n": {"n": None}}, {"": ""}),
    *("", " ", "n", "method", "est", "criterion", "bias", "{", "{0}", "\ud800", "\0", "<b>", "x" * 9_000, "x" * 90_000),
    *("{method}" * 16 + "!", "{method}{estimand}", "a" + "_" * 9_000 + "a{method}", "{a}_" + "{}_" * 28 + "!"),
    *(
        "$" + "{" * 900 + "x" + "}" * 900 + "$",
        "$" + r"\sqrt" * 900 + " x$",
        "$x" + "^x" * 40 + "$",
        r"$\frac{$",
        "$" * 999,
    ),
    "paste(" + ", ".join(["paste(" + ", ".join(["shape"] * 14) + ")"] * 14) + ")",
    "0 < (" * 24 + "n" + ") < 1" * 24,
]


def places_in(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


def damaged(seed):
    """The name of a table, and a view of it with a fault or two."""
    rng = random.Random(seed)
    saved = json.loads(json.dumps(rng.choice(SOUND)))
    table = saved["source"]["name"]
    if rng.random() < 0.3:
        saved["tab"] = rng.choice(TABS)
    if rng.random() < 0.3:
        saved.setdefault("view", {})["kind"] = rng.choice(list(KINDS))
    for _ in range(rng.choice([1, 1, 2])):
        holder, key = rng.choice(list(places_in(saved))[1:])
        other, other_key = rng.choice(list(places_in(rng.choice(SOUND))))
        harm = rng.random()
        if harm < 0.1:
            del holder[key]
        elif harm < 0.25 and isinstance(holder, dict):
            holder[str(other_key)] = copy.deepcopy(rng.choice([other[other_key], rng.choice(ODD)]))
        elif harm < 0.3 and isinstance(holder, list):
            holder *= rng.choice([2, 300])
        else:
            holder[key] = copy.deepcopy(other[other_key] if harm < 0.45 else rng.choice(ODD))
    return table, json.dumps(saved)


class TooSlow(BaseException):
    pass


class Reraise(logging.Handler):
    """The page turns an unexpected fault into a message and a line of the log."""

    def emit(self, record):
        if record.exc_info:
            raise record.exc_info[1]


def give_up(*_):
    raise TooSlow


class Visitor:
    def __init__(self, table):
        self.page = ServedPage(None, None, None, SimpleNamespace(search=""))
        self.page.start(Greeting())
        self.session = self.page.dashboard._session
        self.session.take([Upload(table, TABLES[table].to_csv(index=False).encode())])
        self.source = self.session.state.asked.source

    def open(self, text, as_link):
        """The message that the page shows, if any."""
        session = self.session
        session.error = ""
        if as_link:
            saved = json.loads(text)
            if isinstance(saved.get("source"), dict):
                saved["source"] |= self.source.mark
            self.page.go_back("?" + urlencode({"view": json.dumps(saved)}))
        else:
            session.take([Upload("view.json", text.encode())])
        message = session.error or session.state.problem
        assert "not enough memory" not in message
        if not message and session.state.choices.pinned and not as_link:
            report_of(session.state)  # nothing else draws the pins
        return message


def main(first, count):
    logging.getLogger("simdash").addHandler(Reraise())
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES,) * 2)
    signal.signal(signal.SIGPROF, give_up)
    visitors, outcomes = {table: Visitor(table) for table in TABLES}, Counter()
    for saved in SOUND:
        message = visitors[saved["source"]["name"]].open(json.dumps(saved), as_link=saved["version"] % 2)
        assert not message, (message, saved)
    for seed in range(first, first + count):
        table, text = damaged(seed)
        signal.setitimer(signal.ITIMER_PROF, SECONDS_EACH)
        # Work that never lets a signal through is ended with the process.
        used = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
        resource.setrlimit(resource.RLIMIT_CPU, (int(used) + 2 * SECONDS_EACH, resource.RLIM_INFINITY))
        try:
            parse_saved(text, "The view")
            outcomes["refused" if visitors[table].open(text, as_link=seed % 2) else "shown"] += 1
        except SimdashError:
            outcomes["refused"] += 1
        except (Exception, TooSlow) as error:
            frames = [each for each in traceback.extract_tb(error.__traceback__) if "simdash" in each.filename]
            places = [f"{Path(each.filename).name}:{each.lineno}" for each in frames[-4:]]
            print(json.dumps({"seed": seed, "error": repr(error)[:200], "at": places}), flush=True)
            visitors[table] = Visitor(table)
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
