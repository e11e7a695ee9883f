"""The keywords of `load` as flags of the command line, and back. Loads nothing heavy, so that `--help` is instant."""

import argparse
import re
from collections.abc import Iterator, Mapping
from typing import Any

from simdash.common.shells import command_line
from simdash.errors import Question, SimdashError
from simdash.roles import LAYOUTS, REPLICATE_ROLES, REPLICATES, ROLES, WIDE_ROLES, flag_of

Flags = dict[str, tuple[dict[str, Any], str]]
_NUMBER, _COUNT = {"metavar": "X", "type": float}, {"metavar": "N", "type": int}
_PARTS = ("value_of", "mcse_of", "replicates_of")
_OF_PAIRS = ("split", "derive", "targets", "empty")


def _column_flags(*roles: str) -> Flags:
    return {
        key: ({"metavar": "COLUMN", "action": "append"}, f"holds {ROLES[key].meaning}; may be repeated")
        if ROLES[key].takes_several
        else ({"metavar": "COLUMN"}, f"holds {ROLES[key].meaning}")
        for key in roles
    }


def _number_or_word(text: str) -> float | str:
    return text if _number(text) is None else float(text)


#: The keywords of `summarize`, each with how its flag is parsed and its help.
ROLE_FLAGS: Flags = {
    "role": (
        {"nargs": 2, "metavar": ("COLUMN", "ROLE"), "action": "append"},
        "the role of one column, such as by or unused, or se,method=ols in a wide table; may be repeated",
    ),
    **_column_flags(*REPLICATE_ROLES),
    "true": ({"action": "append", "metavar": "VALUE"}, "a number, a column, or ESTIMAND=NUMBER once per estimand"),
    "reference": ({"action": "append", "metavar": "LEVEL"}, "the method that others are compared with"),
    "level": ({"metavar": "X", "type": _number_or_word}, "the confidence level (0.95), or its column"),
    "alpha": ({**_NUMBER, "action": "append"}, "the significance level (0.05); may be repeated"),
    "null": ({"metavar": "X", "type": _number_or_word}, "the value under the null hypothesis (0), or its column"),
    "null_where": (
        {"action": "append", "metavar": "FACTOR=LEVEL"},
        "a level at which the null is true, or all or none; may be repeated",
    ),
    "alternative": ({"metavar": "SIDE"}, "two-sided, greater or less"),
    "scale": ({"metavar": "SCALE"}, "log, for ratios with the SE of their logarithm; the null is then 1"),
    "converged_value": ({"metavar": "X", "type": _number_or_word}, "the code that means success, such as 0"),
    "targets": (
        {"nargs": 2, "metavar": ("COLUMN", "TARGET"), "action": "append"},
        'a score and its target: high, low, a number or a bound such as "<= 0.1"; may be repeated',
    ),
    "quantiles": ({**_NUMBER, "action": "append"}, "a quantile of the estimate and the scores; may be repeated"),
    "mcse": ({"metavar": "HOW"}, "auto, rsimsum, simhelpers or bootstrap; with --criterion, the column of MCSEs"),
    "mc_level": (_NUMBER, "the level of Monte Carlo intervals (0.95)"),
    "resamples": (_COUNT, "bootstrap resamples (500)"),
    "seed": (_COUNT, "the seed of the bootstrap (0)"),
    "missing": ({"metavar": "RULE"}, "what a failed row does: criterion, pair, replicate or fallback"),
    "empty": (
        {"nargs": 2, "metavar": ("ROLE", "MEANING"), "action": "append"},
        'what a gap in a result means: failed, "not rejected" or "not computed"; may be repeated',
    ),
    "missing_codes": (
        {"metavar": "X", "type": _number_or_word, "action": "append"},
        "a number that stands for a missing result, such as -999, or none; may be repeated",
    ),
    "df_from_p": ({"action": argparse.BooleanOptionalAction}, "t intervals, with the df that the p-values imply"),
    "drop_above": (_NUMBER, "drop estimates this many scales from their cell's centre"),
    "drop_se_above": (_NUMBER, "the same for standard errors"),
    "robust": ({"action": argparse.BooleanOptionalAction}, "median and IQR as centre and scale, or mean and sd"),
    "winsorize": (_NUMBER, "clip values this many IQRs beyond the quartiles"),
    "trim": (_NUMBER, "the share cut from each end for the trimmed bias (0.1)"),
}
_PAIR = {"nargs": 2, "metavar": ("KEY", "COLUMN"), "action": "append"}
#: Those for a table that is wide or already summarised.
LAYOUT_FLAGS: Flags = {
    "layout": ({"choices": [*LAYOUTS, REPLICATES]}, "a row per method and replicate, per replicate, or per scenario"),
    "column": (
        {"nargs": 4, "metavar": ("WHAT", "ESTIMAND", "METHOD", "COLUMN"), "action": "append"},
        "the column of one estimand and method, where no pattern such as 'est_{method}' fits; '' stands for all. "
        "WHAT is a role such as estimate, or value-of:KEY, or mcse-of:KEY",
    ),
    "names_to": ({"metavar": "NAME"}, "the name of the new column of methods"),
    "value_of": (_PAIR, "in a summary: the column, or the pattern, that holds the criterion KEY"),
    "mcse_of": (_PAIR, "the same for its MCSE"),
    "replicates_of": (_PAIR, "the same for its number of replicates"),
    **_column_flags("criterion", "value", "replicates"),
}
FAMILY_FLAGS: Flags = {
    "familywise": ({"metavar": "ADJUST"}, "error rates across the estimands, adjusted by none, bonferroni, holm or bh")
}
#: The steps of `prepare`.
STEP_FLAGS: Flags = {
    "split": (
        {"nargs": 2, "metavar": ("COLUMN", "PATTERN"), "action": "append"},
        'split a label into factors, as in: source_file "{method}_n{n}.csv"',
    ),
    "join": ({"metavar": "TABLE", "action": "append"}, "add the columns of a file, or of another table in the data's"),
    "derive": (
        {"nargs": 2, "metavar": ("NAME", "FORMULA"), "action": "append"},
        'compute a column, as in: ratio "n2 / n1"',
    ),
    "keep": ({"metavar": "FORMULA", "action": "append"}, 'keep the rows in which this holds, as in: "rep <= 100"'),
}


def keywords_of(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `load` that the flags stand for."""
    keywords = {
        name: given
        for name in ROLE_FLAGS | LAYOUT_FLAGS | STEP_FLAGS | FAMILY_FLAGS
        if (given := getattr(options, name, None)) is not None
    }
    keywords |= {name: dict(keywords[name]) for name in _OF_PAIRS if name in keywords}
    keywords |= {name: None for name in ROLES if keywords.get(name) in ("", [""])}
    for column, text in keywords.pop("role", ()):
        name = column[1:] if column.startswith(" -") else column
        keywords.setdefault("columns", {}).setdefault(name, []).append(_role(text))
    if "null_where" in keywords:
        keywords["null_where"] = _null_levels(keywords["null_where"])
    if keywords.get("true"):
        keywords["true"] = _truth(keywords["true"])
    if len(keywords.get("value") or ()) == 1:
        keywords["value"] = keywords["value"][0]
    parts = {part: dict(keywords.pop(part, ())) for part in _PARTS}
    for what, estimand, method, column in keywords.pop("column", ()):
        part, _, key = what.partition(":")
        holder, name = (
            (parts[part.replace("-", "_")], key) if key and part.replace("-", "_") in parts else (keywords, what)
        )
        if holder is keywords and what not in (*WIDE_ROLES, "value", "mcse", "replicates"):
            raise SimdashError(
                f"--column takes a role such as estimate, or value-of:KEY or mcse-of:KEY, and not {what!r}."
            )
        if not isinstance(holder.get(name), dict):
            holder[name] = {}
        holder[name].setdefault(estimand, {})[method] = column
    if orphans := (parts["mcse_of"] | parts["replicates_of"]).keys() - parts["value_of"].keys():
        raise SimdashError(f"The criterion {min(orphans)!r} has no values. Give --value-of for it too.")
    if parts["value_of"]:
        keywords["criteria"] = {key: [parts[part].get(key) for part in _PARTS] for key in parts["value_of"]}
    return keywords


def flags_of(keywords: Mapping[str, Any]) -> str:
    """Flags that can be pasted into a shell."""
    words: list[str] = []
    names_to = keywords.get("names_to", "method")
    for name, given in keywords.items():
        if name == "columns":
            for column, own in given.items():
                for each in own if isinstance(own, list) else [own]:
                    words += ["--role", f" {column}" if str(column).startswith("-") else column, _role_text(each)]
        elif isinstance(given, bool) and name != "guess" and name != "converged_value":
            words.append(flag_of(name if given else f"no_{name}"))
        elif name == "null_where" and isinstance(given, Mapping):
            for factor, levels in given.items():
                words += [word for level in levels for word in _flag(name, f"{factor}={level}")]
        elif name in ROLES and given == []:
            words += [flag_of(name), ""]
        elif name in _OF_PAIRS:
            for key, text in given.items():
                word = str(text)
                if name != "split" and word.startswith("-"):
                    word = f" {word}"  # or a formula that starts with a minus would pass for a flag
                words += [flag_of(name), key, word]
        elif name == "join" and not all(
            isinstance(each, str) for each in (given if isinstance(given, list) else [given])
        ):
            continue  # a typed table is in the saved view that brought it
        elif name == "criteria":
            for key, spec in given.items():
                for part, source in zip(_PARTS, spec if isinstance(spec, list | tuple) else [spec], strict=False):
                    if isinstance(source, Mapping):
                        words += _column_words(f"{flag_of(part)[2:]}:{key}", source, names_to)
                    elif source is not None:
                        words += [flag_of(part), key, source]
        elif (
            name == "true"
            and isinstance(given, Mapping)
            and not any(isinstance(v, str | Mapping) for v in given.values())
        ):
            words += (word for pair in given.items() for word in _flag("true", f"{pair[0]}={pair[1]}"))
        elif isinstance(given, Mapping) or (name in WIDE_ROLES and isinstance(given, list)):
            listing = given if isinstance(given, Mapping) else {column: column for column in given}
            words += _column_words(name, listing, names_to)
        elif name not in ("guess", "layout") and given is not None:
            words += (
                word for each in (given if isinstance(given, list | tuple) else [given]) for word in _flag(name, each)
            )
    if keywords.get("layout") not in (None, "long"):
        words += ["--layout", keywords["layout"]]
    if keywords.get("guess") is False:
        words.append("--no-guess")
    return command_line(words)


def question_with_flags(question: Question) -> str:
    """The question, with the flags to add for each answer."""
    return question.in_words(lambda index: f"Add: {flags_of(question.options[index])}")


def _null_levels(texts: list[str]) -> str | dict[str, list[str]]:
    """['a=0', 'b=0'] -> {'a': ['0'], 'b': ['0']}. A word such as 'all' stays as it is."""
    levels: dict[str, list[str]] = {}
    for text in texts:
        factor, sign, level = text.partition("=")
        if not sign:
            return text
        levels.setdefault(factor, []).append(level)
    return levels


def _role(text: str) -> dict[str, str]:
    """'se,method=ols' -> {'role': 'se', 'method': 'ols'}. A label may have commas of its own."""
    role, *fields = re.split(",(method|estimand|name)=", text)
    return {"role": role, **dict(zip(fields[::2], fields[1::2], strict=True))}


def _role_text(given: str | Mapping[str, str]) -> str:
    if isinstance(given, str):
        return given
    return ",".join(text if name == "role" else f"{name}={text}" for name, text in given.items())


def _flag(name: str, value: object) -> list[str]:
    return [f"{flag_of(name)}={value}"] if str(value).startswith("-") else [flag_of(name), str(value)]


def _column_words(what: str, listing: Mapping[Any, Any], names_to: str) -> Iterator[str]:
    for level, given in listing.items():
        if isinstance(given, Mapping):
            for method, column in given.items():
                yield from ("--column", what, level, method, column)
        else:
            yield from ("--column", what, *((level, "") if names_to == "estimand" else ("", level)), given)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _truth(texts: list[str]) -> Any:
    pairs = {text.rpartition("=")[0]: _number(text.rpartition("=")[2]) for text in texts}
    if "" not in pairs and None not in pairs.values():
        return pairs
    if len(texts) > 1:
        raise SimdashError("Give --true once, or once per estimand as ESTIMAND=NUMBER.")
    return texts[0] if _number(texts[0]) is None else _number(texts[0])
