"""The kinds of plot, and the choices that apply to each."""

from dataclasses import dataclass

_MEASURED = ("hypothesis", "common", "versus", "reference", "scale_by", "percent", "rows_per_page")
_ON_AXIS = (*_MEASURED, "bars", "bands", "free_y", "log_y", "limits")
_WITHIN = ("hypothesis", "free_y", "rows_per_page")


@dataclass(frozen=True)
class Kind:
    """What the layout, the page and the generated code need to know of one kind of plot."""

    label: str
    #: The question that it answers.
    question: str
    #: The places that it has for columns.
    places: tuple[str, ...]
    options: tuple[str, ...] = ()
    takes_criteria: bool = True
    #: What it needs of the replicates; None if criteria by cell are enough.
    needs: tuple[str, ...] | None = None
    #: Whether the page shows it in another tab than the plot's. These take one criterion.
    has_own_tab: bool = False


def _model(label: str, question: str, *options: str) -> Kind:
    return Kind(label, question, (), ("hypothesis", *options), has_own_tab=True)


def _across(label: str, question: str, *channels: str, options: tuple[str, ...] = _ON_AXIS) -> Kind:
    return Kind(label, question, (*channels, "row", "col"), options)


def _within(label: str, question: str, needs: tuple[str, ...], *options: str, color: bool = False) -> Kind:
    places = ("color", "row", "col") if color else ("row", "col")
    return Kind(label, question, places, (*_WITHIN, *options), False, needs)


# fmt: off
#: Each has a module of the same name with `draw(results, view, room)`. Its default layout follows from its places,
#: unless `default_layout` has a rule for it.
KINDS = {
    "line": _across("Line", "How does a criterion change with a factor?", "x", "color", "style",
                    options=(*_ON_AXIS, "log_x", "categorical_x", "smooth", "lines")),
    "box": _across("Box", "How does each method do over many scenarios?", "x", "color",
                   options=(*_ON_AXIS, "points", "noise")),
    "heatmap": _across("Heat map", "Where in the design does a method miss its target?", "x", "y",
                       options=(*_MEASURED, "noise")),
    "forest": _across("Forest", "Which methods differ, scenario by scenario?", "y", "color"),
    "lollipop": _across("Lollipop", "How far is each method from the target, on several criteria?", "y", "color"),
    "nested_loop": _across("Nested loop", "What is the pattern over all scenarios at once?", "x", "color"),
    "zip": _within("Zip", "Why do intervals miss: bias, or too little width?", ("interval", "true"), "zoom", "limits"),
    "distribution": _within("Distribution", "Are the estimates skewed, heavy-tailed or off centre?", (),
                            "quantity", "form", "limits", color=True),
    "se_vs_estimate": _within("SE against estimate", "Do small SEs come with large errors?", ("estimate", "se"),
                              "limits"),
    "scatter": _within("Method against method", "Do two methods agree on the same data?", ("reference",),
                       "quantity", "reference"),
    "bland_altman": _within("Bland-Altman", "By how much do two methods differ, and where?", ("reference",),
                            "quantity", "reference"),
    "p_values": _within("P-values", "Is the test valid at every alpha?", ("p_values",), "zoom", color=True),
    "sequence": _within("Sequence", "Are there outliers, drift or repeated seeds?", (), "quantity", "limits"),
    "failures": Kind("Failures", "Which methods fail, where, and with what message?", (), ("bars", "percent"),
                     False, ()),
    "convergence": Kind("Convergence", "Has the criterion settled?", ("color", "row", "col"),
                        (*_WITHIN, "bars", "bands", "log_x", "limits", "percent"), True, ()),
    "resampled_mcse": Kind("Resampled MCSE", "Is the MCSE right, and how many replicates would be enough?",
                           ("color", "row", "col"), (*_WITHIN, "target_mcse"), True, (), True),
    "ranking": _model("Ranking", "How often is each method the best?"),
    "anova": _model("Shares of variation", "Which factors matter?", "order"),
    "main_effects": _model("Main effects", "What does each factor do on average?", "bars", "bands", "common", "lines",
                           "percent"),
    "regression": _model("Regression", "By how much does each factor matter?",
                         "order", "degree", "weighted", "transform"),
}
# fmt: on
#: The kinds that the page lists under Layout.
LISTED = [key for key, kind in KINDS.items() if not kind.has_own_tab]
