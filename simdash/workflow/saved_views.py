"""Choices as a small JSON file or a part of a URL. Every version ever written must keep opening."""

import json
import os
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from simdash import limits
from simdash.analysis.families import ADJUSTMENTS
from simdash.engine.settings import checked_choice
from simdash.engine.targets import POWER, TYPE_I_ERROR
from simdash.errors import SimdashError, unknown
from simdash.export.pins import Pin, named
from simdash.export.report_options import ReportOptions
from simdash.export.table_view import TableView
from simdash.guessing.draft import Answer
from simdash.plots.kinds import KINDS
from simdash.plots.view import View
from simdash.preparing.steps.step_list import as_saved, from_saved, ordered, steps_of
from simdash.roles import FLAG_ROLES, LAYOUTS, NO_MESSAGE, ROLES, SETTING_ROLES
from simdash.roles.statements import Statements
from simdash.style.style import Style
from simdash.workflow.choices import READING, TABS, Answered, Choices, Record
from simdash.workflow.sources import Source
from simdash.workflow.tab_inputs import Questions
from simdash.workflow.view_checks import check_statements, check_values

FORMAT, VERSION = "simdash view", 4
_FIRST_WITH_STATEMENTS, _FIRST_WITH_STYLES = 3, 4
_ROLES_OF_VERSION_2 = {*FLAG_ROLES, "targets", "quantiles", "custom", "alternative", "scale"}
_OPTIONS_OF_VERSION_3 = {"null_where", "empty", "df_from_p", "within", "missing_codes"}
_TABLE_OF_VERSION_1 = {"tidy", "every_criterion", "rows", "columns", "digits", "mcse", "percent"}
#: JSON would turn the estimand 1 into "1", so these dictionaries are saved as pairs.
_AS_PAIRS = ("true", "targets", "columns")
_MOST_BYTES = 2_000_000
_PARTS = {"format", "version", "source", "reading", "steps", "familywise", "style", "view", "table", "tab"}
_PARTS |= {"questions", "report", "pinned"}
_PARTS_OF_WHOLE_READING = ("shape", "patterns", "roles")
_PARTS_OF_STATEMENTS = ("no splits", "stated", "answers", "record")


@dataclass(frozen=True)
class Saved:
    """A view that was read back. It names its data, but is applied to whichever are given."""

    source_kind: str
    source_name: str
    parts: dict[str, Any]
    #: The `Source.mark` of an upload. An older view has none.
    source_mark: dict[str, Any] = field(default_factory=dict)

    def on(self, source: Source) -> Choices:
        """The saved choices for these data, marked so that the user is told of what does not fit them."""
        return replace(Choices(source, **self.parts), is_restored=True)

    def may_be_of(self, source: Source) -> bool:
        """Whether these files have the names of the view's own, as far as it says."""
        names = self.source_mark.get("files")
        return self.source_name == source.name and names in (None, source.mark.get("files"))

    def is_surely_of(self, source: Source) -> bool:
        """Whether they have the same size too. Otherwise they are a rerun, or another study under the same names."""
        return self.source_name == source.name and self.source_mark == source.mark


def as_json(choices: Choices, compact: bool = False) -> str:
    """The text of a saved view, in the oldest version of the format that can hold it. `compact` is for a URL."""
    stated = choices.stated
    has_newest_options = (
        _OPTIONS_OF_VERSION_3 & stated.keywords.keys()
        or stated.keywords.get("converged_value") == NO_MESSAGE
        or choices.questions.keywords().keys() & {"focus", "benchmarks"}
        or any(target in (TYPE_I_ERROR, POWER) for target in dict(stated.keywords.get("targets") or {}).values())
        or any("common" in view.keywords() for view in (choices.view, *(pin.view for pin in choices.pinned)))
        or _has_style(choices)
    )
    is_whole = not (stated.guess or stated.uses or choices.answers or has_newest_options)
    fits_older = is_whole and (stated.layout in ("long", "summary") or "patterns" in stated.keywords)
    parts = {
        "source": {"kind": choices.source.kind, "name": choices.source.name, **choices.source.mark},
        "steps": list(map(as_saved, choices.steps)),
        **(_as_whole_reading(choices) if fits_older else _as_statements(choices)),
        "familywise": choices.familywise,
        "style": choices.style.as_saved(),
        "view": _view_as_json(choices.view),
        "table": choices.table.keywords(),
        "tab": choices.tab,
        "questions": (choices.questions if _has_style(choices) else replace(choices.questions, pair=())).keywords(),
        "report": choices.report.keywords(),
        "pinned": [
            _view_as_json(pin.view) | ({"pin": pin.keywords()} if pin.keywords() else {}) for pin in choices.pinned
        ],
    }
    # The first release can open a view that needs nothing newer, and must refuse one whose steps it would skip.
    is_newer = (
        choices.tab == "overview" or choices.steps or choices.familywise or _ROLES_OF_VERSION_2 & stated.keywords.keys()
    )
    version = VERSION if _has_style(choices) else _FIRST_WITH_STATEMENTS if not fits_older else 2 if is_newer else 1
    saved = {"format": FORMAT, "version": version} | {name: part for name, part in parts.items() if part}
    return json.dumps(saved, ensure_ascii=False, **({"separators": (",", ":")} if compact else {"indent": 2}))


def _has_style(choices: Choices) -> bool:
    """Whether it has a style, a named pin, or an option of a figure, a table or the report that came with styles.

    The order of the colours alone does not count, since an earlier release may pass over it.
    """
    if choices.questions.pair != choices.questions.methods or any(pin.keywords() for pin in choices.pinned):
        return True
    views = (choices.view, *(pin.view for pin in choices.pinned))
    has_options = any(view.needs_styles for view in views) or choices.table.keywords().keys() - _TABLE_OF_VERSION_1
    return bool(has_options or choices.report.keywords()) or replace(choices.style, color_order=()) != Style()


def _as_whole_reading(choices: Choices) -> dict[str, Any]:
    """Versions 1 and 2 hold every role, and do not say which were guessed."""
    roles = _encoded({name: given for name, given in choices.stated.keywords.items() if given is not None})
    return {
        "reading": ({"table": choices.table_opened} if choices.table_opened else {}) | choices.reading,
        "shape": choices.stated.layout,
        "patterns": roles.pop("patterns", None),
        "roles": roles,
    }


def _as_statements(choices: Choices) -> dict[str, Any]:
    """Version 3 keeps what was stated apart from the record of how the file was then read."""
    record: dict[str, Any] = {"table": choices.table_opened}
    if choices.record:
        record["reading"] = _encoded(choices.record.reading.as_keywords())
        record["checksum"] = _checksum_of_options(record["reading"])
        record |= {"splits": list(map(as_saved, choices.record.splits)), "assumed": choices.record.assumed}
    answers = [
        {"asked": each.asked, "answer": each.answer.words, "keywords": _encoded(each.answer.keywords)}
        for each in choices.answers
    ]
    return {
        "reading": choices.reading,
        "no splits": not choices.may_split,
        "stated": _encoded(choices.stated.as_keywords()),
        "answers": answers,
        "record": {name: part for name, part in record.items() if part},
    }


def _checksum_of_options(reading: dict[str, Any]) -> str:
    """Only the roles of columns are taken from the record, so an edit of anything else must not pass unnoticed."""
    options = {
        name: given
        for name, given in reading.items()
        if name not in ROLES or (name in SETTING_ROLES and not isinstance(given, str))
    }
    numbers_alike = json.loads(json.dumps(options), parse_int=float)  # an editor may write 1 for 1.0
    return f"{zlib.crc32(json.dumps(numbers_alike, sort_keys=True).encode()):08x}"


def _encoded(keywords: dict[str, Any]) -> dict[str, Any]:
    pairs = {name: list(keywords[name].items()) for name in _AS_PAIRS if isinstance(keywords.get(name), dict)}
    # A view holds no code.
    return keywords | pairs | ({"custom": list(keywords["custom"])} if "custom" in keywords else {})


def _decoded(saved: Any) -> dict[str, Any]:
    keywords = {**saved}
    for name in _AS_PAIRS:
        given = keywords.get(name)
        is_list_of_columns = name == "true" and isinstance(given, list) and any(isinstance(each, str) for each in given)
        if isinstance(given, list) and not is_list_of_columns:
            keywords[name] = dict(given)
    return keywords | ({"custom": list(map(str, keywords["custom"]))} if "custom" in keywords else {})


def _view_as_json(view: View) -> dict[str, Any]:
    """Pairs in place of dicts, whose keys JSON would turn into text."""
    keywords = replace(view, limits_of=()).keywords() | ({"limits_of": view.limits_of} if view.limits_of else {})
    return keywords | {name: getattr(view, name) for name in keywords if name in ("where", "names", "levels")}


def given_saved(settings: Any) -> Saved:
    """The view that a caller gives as `settings`: the path of a file, or a dashboard's own `settings`."""
    if isinstance(settings, str) and settings.lstrip().startswith('{"'):
        raise SimdashError("settings is JSON text, and not a path or a dictionary. Give json.loads(text).")
    if isinstance(settings, str | os.PathLike):
        return read_saved(Path(settings))
    wanted = "settings must be a dashboard's .settings or the path of a saved view"
    if not isinstance(settings, Mapping):
        raise SimdashError(f"{wanted}, not a value of type {type(settings).__name__}.")
    if "format" not in settings:
        raise SimdashError(f'{wanted}. This dictionary has no "format"; give roles as keywords, such as true=0.5.')
    try:
        text = json.dumps(dict(settings), ensure_ascii=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise SimdashError(f"settings can hold only what JSON can. {error}.") from None
    return parse_saved(text, "The value of settings")


def read_saved(path: str | Path) -> Saved:
    """The view in a JSON file on disk."""
    try:
        with Path(path).open("rb") as file:
            return parse_saved(file.read(_MOST_BYTES + 1), Path(path).name)
    except OSError as error:
        raise SimdashError(f"Cannot read {path}: {error.strerror}.") from None


def is_saved_view(content: bytes) -> bool:
    """Whether an upload looks like a saved view and not like data, by its size and first bytes."""
    return len(content) <= _MOST_BYTES and f'"{FORMAT}"'.encode() in content[:200]


def parse_saved(content: bytes | str, name: str) -> Saved:
    """Check and decode the JSON of a view. `name` says in a message where it came from."""
    if len(content) > _MOST_BYTES:
        raise SimdashError(f"{name} is over the limit of {_MOST_BYTES // limits.MEGABYTE} MB on a saved view.")
    no_view = f"{name} is not a saved simdash view, or it is damaged"
    try:
        saved = json.loads(content)
    except RecursionError:
        raise SimdashError(f"{name} is nested too deeply to be a saved simdash view.") from None
    except json.JSONDecodeError as error:
        raise SimdashError(f"{no_view}: its JSON fails at line {error.lineno:,}, column {error.colno:,}.") from None
    except ValueError:
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise SimdashError(f"{no_view}.")
    if not isinstance(saved.get("version"), int):
        raise SimdashError(f"{no_view}: its version must be a whole number.")
    if saved["version"] > VERSION:
        raise SimdashError(
            f"{name} has format version {saved['version']}, and this simdash reads up to {VERSION}. Upgrade simdash."
        )
    try:
        check_values(saved)
        _check_parts(saved)
        source = dict(saved.get("source", {}))
        mark = {name: source[name] for name in ("files", "bytes") if name in source}
        return Saved(str(source.get("kind")), str(source.get("name")), _parts(saved), mark)
    except limits.OverLimit as error:
        raise SimdashError(f"{name} cannot be opened. {error}") from None
    except (TypeError, ValueError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        reason = f": {error}" if isinstance(error, SimdashError) else ": a part of it is missing or has the wrong form."
        raise SimdashError(f"{name} is damaged{reason}") from None


def _check_parts(saved: dict[str, Any]) -> None:
    """A misspelt part would be passed over, and the steps or the roles in it with it."""
    has_statements = saved["version"] >= _FIRST_WITH_STATEMENTS
    known = _PARTS.union(_PARTS_OF_STATEMENTS if has_statements else _PARTS_OF_WHOLE_READING)
    if strange := saved.keys() - known:
        raise unknown(f"part of a version {saved['version']} view called", min(strange), sorted(known))


def _parts(saved: dict[str, Any]) -> dict[str, Any]:
    """The fields of `Choices` from a view's decoded JSON, each checked."""
    reading = {
        checked_choice("reading option", name, READING): str(value) for name, value in saved.get("reading", {}).items()
    }
    limits.ENTRIES.check_count(len(saved.get("pinned", [])), "The list of pinned views")
    pins, shown = tuple(map(_pin, saved.get("pinned", []))), View.of(**saved.get("view", {}))
    named(pins)
    for view in (shown, *(pin.view for pin in pins)):
        checked_choice("kind of plot", view.kind, KINDS)
    said = _from_statements(saved) if saved["version"] >= _FIRST_WITH_STATEMENTS else _from_whole_reading(saved)
    check_statements(said["stated"])
    return {
        "reading": reading,
        "steps": ordered(map(from_saved, saved.get("steps", []))),
        **said,
        "familywise": saved.get("familywise") and checked_choice("adjustment", saved["familywise"], ADJUSTMENTS),
        "style": Style.from_saved(saved.get("style", {})),
        "view": shown,
        "table": TableView.of(**saved.get("table", {})),
        "tab": checked_choice("tab", saved.get("tab", "plot"), TABS),
        "questions": _questions(saved),
        "pinned": pins,
        "report": ReportOptions().changed(**saved.get("report", {})),
    }


def _questions(saved: dict[str, Any]) -> Questions:
    """Before version 4, the planner and the head to head had their two methods in common."""
    asked = Questions.of(**saved.get("questions", {}))
    return replace(asked, pair=asked.methods) if saved["version"] < _FIRST_WITH_STYLES else asked


def _pin(saved: dict[str, Any]) -> Pin:
    view = View.of(**{name: given for name, given in saved.items() if name != "pin"})
    return Pin.of(view, **saved.get("pin", {}))


def _from_whole_reading(saved: dict[str, Any]) -> dict[str, Any]:
    layout = checked_choice("layout", saved["shape"], LAYOUTS) if "shape" in saved else None
    keywords = {"patterns": {**saved["patterns"]}} if saved.get("patterns") else {}
    if saved.get("roles") is None:  # it was saved before the file could be read
        return {"may_split": False, "stated": Statements(keywords.get("patterns", {}), layout=layout)}
    return {"may_split": False, "stated": Statements(keywords | _decoded(saved["roles"]), (), layout or "long", False)}


def _from_statements(saved: dict[str, Any]) -> dict[str, Any]:
    limits.ENTRIES.check_count(len(saved.get("answers", [])), "The list of answers")
    answers = tuple(
        Answered(str(each["asked"]), Answer(str(each["answer"]), _decoded(each["keywords"])))
        for each in saved.get("answers", [])
    )
    for each in answers:
        # A view can come from anyone, so no answer in it may name a file to join.
        if each.answer.keywords.keys() & {*READING, "split", "join", "familywise"}:
            raise SimdashError("An answer in it does more than an answer can.")
        steps_of(each.answer.keywords | each.statements.as_keywords())
        check_statements(each.statements)
    record, recorded = saved.get("record", {}), None
    if "reading" in record:
        splits = ordered(map(from_saved, record.get("splits", [])))
        recorded = Record(
            Statements.of(_decoded(record["reading"])), splits, tuple(map(str, record.get("assumed", [])))
        )
        check_statements(recorded.reading)
        if record.get("checksum") not in (None, _checksum_of_options(record["reading"])):
            raise SimdashError(
                'Its "record" was edited, but that only says how the file was read. Undo the edit, and put it under '
                '"stated", as in "stated": {"true": 0.7}.'
            )
    return {
        "table_opened": str(record["table"]) if "table" in record else None,
        "may_split": not saved.get("no splits"),
        "stated": Statements.of(_decoded(saved.get("stated", {}))),
        "answers": answers,
        "record": recorded,
    }
