"""Performance criteria with Monte Carlo standard errors, for the results of simulation studies.

The names in `__all__` are the public interface. Every submodule is private.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from simdash.common.encodable import print_anything_on
from simdash.errors import Question, SimdashError, SimdashWarning

if TYPE_CHECKING:
    from simdash.analysis.planning import replicates_for_bias, replicates_for_rate
    from simdash.api.guessed_keywords import guess, to_long
    from simdash.api.overview import Overview
    from simdash.api.summarizing import from_summary, summarize
    from simdash.api.summary import Summary
    from simdash.dashboard.exploring import explore
    from simdash.engine.catalogue import criteria
    from simdash.export.figures import save
    from simdash.reading import read
    from simdash.simulation.examples import example, examples
    from simdash.simulation.runner import rerun, simulate
    from simdash.workflow.building import build
    from simdash.workflow.loading import load
    from simdash.workflow.preparation import prepare

    __version__: str

__all__ = [
    "Overview",
    "Question",
    "SimdashError",
    "SimdashWarning",
    "Summary",
    "build",
    "criteria",
    "example",
    "examples",
    "explore",
    "from_summary",
    "guess",
    "load",
    "prepare",
    "read",
    "replicates_for_bias",
    "replicates_for_rate",
    "rerun",
    "save",
    "simulate",
    "summarize",
    "to_long",
]

# Tables and texts are plain DataFrames and strings, so only the stream itself can keep `print` from failing on them.
print_anything_on(sys.stdout)

# Loaded on first use: the drawing libraries take seconds to import.
_HOMES = {
    "Overview": "api.overview",
    "Summary": "api.summary",
    "build": "workflow.building",
    "criteria": "engine.catalogue",
    "example": "simulation.examples",
    "examples": "simulation.examples",
    "explore": "dashboard.exploring",
    "from_summary": "api.summarizing",
    "guess": "api.guessed_keywords",
    "load": "workflow.loading",
    "prepare": "workflow.preparation",
    "read": "reading",
    "replicates_for_bias": "analysis.planning",
    "replicates_for_rate": "analysis.planning",
    "rerun": "simulation.runner",
    "save": "export.figures",
    "simulate": "simulation.runner",
    "summarize": "api.summarizing",
    "to_long": "api.guessed_keywords",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("simdash")
    if name not in _HOMES:
        raise AttributeError(f"module 'simdash' has no attribute {name!r}")
    return getattr(import_module(f"simdash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
