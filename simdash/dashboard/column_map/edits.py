"""What a click in the map states: the uses of the column itself, and those of the columns that go with it."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from difflib import SequenceMatcher

from simdash.roles import FLAG_ROLES, RESULT_ROLES, WIDE_ROLES
from simdash.roles.reading import ALL, Level, Reading, Use

#: The results that a method has for itself. The true value and what is only averaged may well be common to all.
_OF_ONE_METHOD = (*RESULT_ROLES, *FLAG_ROLES, "criteria", "value", "mcse")
#: These often serve all methods, so they go to one only if the column's name points to it.
_OFTEN_SHARED = ("df", "converged", "true")
#: The role that stands for a method is the first of these that the reading has.
_LEADING = ("estimate", "p_value", "rejected", "covered", "lower", "criteria", "value")
_SELDOM_FOR_ALL = (*RESULT_ROLES, *FLAG_ROLES)
_SPREADS = ("se", "variance")
_OF_A_CRITERION = ("mcse", "replicates")


def leading_role(reading: Reading) -> str | None:
    """The role of each method's chief column, such as "estimate"."""
    return next((role for role in _LEADING if reading.having(role)), None)


def can_be_rival(reading: Reading, column: Hashable) -> bool:
    """Whether the column could become a second method, in a table of replicates whose columns name none so far."""
    role = leading_role(reading)
    return reading.layout == "long" and role is not None and column not in reading.columns(role)


def as_rival(reading: Reading, column: Hashable) -> list[Use]:
    """The results so far become one method and this column another, each named after its chief column."""
    role = leading_role(reading)
    assert role is not None
    first = Level(method=str(reading.columns(role)[0]))
    so_far = [replace(use, level=first) for use in reading.having(*_OF_ONE_METHOD) if use.column != column]
    return _whole(reading, so_far, [Use(column, role, Level(method=str(column)))])


def with_role(reading: Reading, column: Hashable, role: str) -> list[Use]:
    """Where methods have columns of their own, a result goes to a method that lacks it, and never silently to all."""
    others = replace(reading, uses=tuple(use for use in reading.uses if use.column != column))
    own = next((use for use in reading.uses if use.column == column and use.is_labelled), None)
    if role == "mcse":
        return [_as_mcse(others, column)]
    if reading.is_summary and role in ("true", "level"):  # in a summary only a factor can be either
        return with_second_role(Use(column, "by"), role)
    if role in ("criteria", "value") and others.levels():
        return [Use(column, role, own.level if own else _likeliest(others, column, others.levels()))]
    if role in WIDE_ROLES and not reading.is_summary:
        # The flags of several methods are stacked into one column only if they have one name.
        name = next((use.name for use in others.having(role)), None)
        level = own.level if own else _level_for(others, column, role)
        # A study has standard errors or variances, so those of the other methods change with this one.
        spreads = [use for use in others.having(*_SPREADS) if role in _SPREADS and use.role != role and level != ALL]
        own_use = Use(column, role, level, None if level == ALL else name)
        return [own_use, *(replace(use, role=role) for use in spreads if use.level != level)]
    return [Use(column, role)]


def with_second_role(first: Use, setting: str | None) -> list[Use]:
    """A factor or a true value that is also one of `SETTING_ROLES`, or for None is nothing more."""
    return [first] if setting is None else [first, Use(first.column, setting)]


def with_label(reading: Reading, use: Use, side: str, label: str | None) -> list[Use]:
    """The column of `use` under another method or estimand. `side` is a field of `Level`, and None stands for all."""
    level = use.level._replace(**{side: label})
    own = [each for each in reading.uses if each.column == use.column and each.level == use.level]
    if level == ALL and use.role in _SELDOM_FOR_ALL and len(reading.levels()) > 1:
        # Each method is named, since a result that is stated with none keeps the one that is guessed for it.
        return [_at(each, served) for served in reading.levels() for each in own]
    others = [each for each in reading.uses if each.column != use.column]
    known = labels(reading, side)
    moved: list[Use] = []
    if label is not None and not known and use.role != "true":
        # The other results were those of the same method all along.
        unlabelled = [each for each in others if each.role in _OF_ONE_METHOD or each.is_labelled]
        moved = [_at(each, each.level._replace(**{side: label})) for each in unlabelled]
    else:
        rivals = [each for each in others if each.level == level and _at(use, level).displaces(each)]
        if use.is_labelled and level != ALL:
            moved = [_at(each, use.level) for each in rivals]  # the two change places
        if use.role in ("criteria", "value"):
            moved += [_at(each, level) for each in _partners(reading, use)]
            moved += [_at(each, use.level) for rival in rivals for each in _partners(reading, rival)]
        elif use.role == leading_role(reading) and use.is_labelled and label is not None and label not in known:
            moved += [_at(each, level) for each in others if each.level == use.level]  # a new name for the method
    return _whole(reading, moved, [_at(each, level) for each in own])


def with_name(reading: Reading, use: Use, name: str | None) -> list[Use]:
    """The column as another criterion or result. A criterion takes its MCSEs and its counts along."""
    partners = _partners(reading, use) if use.role == "criteria" else []
    return [replace(each, name=name) for each in (use, *partners)]


def labels(reading: Reading, side: str) -> list[str]:
    """The methods or the estimands that the columns belong to."""
    found = (getattr(use.level, side) for use in reading.uses)
    return list(dict.fromkeys(label for label in found if label is not None))


def label_of(reading: Reading, use: Use, side: str) -> str | None:
    """The method or the estimand of the column; None if it serves all of several."""
    own = {getattr(each.level, side) for each in reading.having(use.role) if each.column == use.column}
    return None if len(own) > 1 and own == set(labels(reading, side)) else getattr(use.level, side)


def is_orphan(reading: Reading, use: Use) -> bool:
    """Whether these MCSEs or counts are those of a criterion that no column holds."""
    held = map(name_of, reading.having("criteria"))
    return use.role in _OF_A_CRITERION and use.name is not None and use.name not in held


def name_of(use: Use) -> str:
    """The criterion or the result that a column holds, which is its own name unless it has another."""
    return str(use.column) if use.name is None else use.name


def _at(use: Use, level: Level) -> Use:
    if use.role == "extras":  # only a name tells one further result of a method from another
        return replace(use, level=level, name=None if level == ALL else name_of(use))
    return replace(use, level=level)


def _whole(reading: Reading, moved: list[Use], own: list[Use]) -> list[Use]:
    """A column that is stated loses all its other uses, so those of a column that only moves are stated again."""
    changed, columns = {(use.column, use.role) for use in moved}, {use.column for use in moved}
    kept = [use for use in reading.uses if use.column in columns and (use.column, use.role) not in changed]
    return list(dict.fromkeys([*kept, *moved, *own]))


def _partners(reading: Reading, values: Use) -> list[Use]:
    """The MCSEs and the counts of one column of a summary."""
    name = name_of(values) if values.role == "criteria" else None
    found = [use for use in reading.having(*_OF_A_CRITERION) if (use.level, use.name) == (values.level, name)]
    return [use for use in found if use.role == "mcse" or use.is_labelled or use.name is not None]


def _as_mcse(others: Reading, column: Hashable) -> Use:
    """It goes to the column of values that has none yet, and whose name is most like its own."""
    values = others.having("criteria", "value")
    lacking = [use for use in values if not any(each.role == "mcse" for each in _partners(others, use))]
    found = max(lacking or values, key=lambda use: _likeness(column, use.column), default=None)
    if found is None:
        return Use(column, "mcse")
    return Use(column, "mcse", found.level, name_of(found) if found.role == "criteria" else None)


def _level_for(others: Reading, column: Hashable, role: str) -> Level:
    same = others.having(*(_SPREADS if role in _SPREADS else (role,)))
    if not others.levels() or any(not use.is_labelled for use in same):
        return ALL
    if role in _OFTEN_SHARED and not same:
        named = [level for level in others.levels() if all(label in str(column) for label in level if label)]
        return _likeliest(others, column, named) if named else ALL
    filled = others.results({use.role for use in same})
    if lacking := [level for level in others.levels() if not filled[level]]:
        return _likeliest(others, column, lacking)
    if role == "true":
        return ALL
    last = others.levels()[-1]
    return last._replace(**{"estimand" if last.method is None else "method": str(column)})


def _likeliest(reading: Reading, column: Hashable, levels: Iterable[Level]) -> Level:
    """The level whose labels or columns are named most like this column."""

    def likeness(level: Level) -> tuple[bool, int]:
        names = [*filter(None, level), *(use.column for use in reading.uses if use.level == level)]
        return max(_likeness(column, name) for name in names)

    return max(levels, key=likeness)


def _likeness(name: Hashable, other: Hashable) -> tuple[bool, int]:
    """Whether the name has the whole of the other in it, and then how many letters the two share, in order."""
    text, part = str(name).lower(), str(other).lower()
    return part in text, sum(block.size for block in SequenceMatcher(None, text, part).get_matching_blocks())
