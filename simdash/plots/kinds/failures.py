"""Failure rates by method, overall and by each factor, and the texts of warnings and errors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simdash.analysis.filtering import select
from simdash.analysis.original_rows import messages
from simdash.common.wording import counted
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.plots.kinds import main_effects
from simdash.plots.scene import Scene
from simdash.plots.view import View

_MOST_TEXTS, _LONGEST_TEXT = 30, 300


def draw(results: Results, view: View, room: Room) -> Scene:
    """The main effects plot of the failure rate, with the commonest messages listed below it."""
    scene = main_effects.draw(results, replace(view, criteria=("failure_rate",), common=False), room, overall=True)
    selection = select(results, view.where)
    scores, texts = selection.score("failure_rate"), _texts(results, selection.kept)
    sizes = results.row_counts()[selection.kept]
    failed, rows = round((scores.value * sizes).sum()), int(sizes.sum())
    scene.caption = f"{failed:,} of {counted(rows, 'row')} failed. {scene.caption}"
    if texts.empty:
        scene.caption += " No warning or error text was found."
    else:
        if len(texts) > _MOST_TEXTS:
            scene.caption += f" The commonest {_MOST_TEXTS} of {len(texts):,} texts follow."
        scene.listing = texts.head(_MOST_TEXTS).assign(text=lambda table: table["text"].str[:_LONGEST_TEXT])
    return scene


def _texts(results: Results, kept: Ints) -> pd.DataFrame:
    chosen = np.full(len(results.cells), -1)
    chosen[kept] = kept
    found = pd.concat([part for _, part in results.map_parts(messages, chosen)])
    table = found.groupby(["column", "method", "text"], as_index=False)["rows"].sum()
    table = table.sort_values("rows", ascending=False, kind="stable", ignore_index=True)
    return table if results.cells.method else table.drop(columns="method")
