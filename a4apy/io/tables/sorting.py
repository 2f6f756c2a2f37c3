"""The one rule for what a table, sheet or column is: a field of the stock, a survey, or something to pass over.

The user's word comes first, then a list of the surveys, then the table's name, and last the names of its columns.
What none of them explains is unknown.
"""

import numpy as np

from a4apy.data.quants import class_dim
from a4apy.data.sampling import INDEX_SAMPLING
from a4apy.io.assembly import absent
from a4apy.io.roles import TOTALS, WITHIN, Options, exact_role, named_roles, names_a_survey, squeezed
from a4apy.io.tables import names
from a4apy.io.tables.blocks import Block
from a4apy.io.tables.contents import Contents, Table
from a4apy.io.tables.series_columns import Series, belongs_to, series_in, value_columns
from a4apy.io.tables.sorted import EMPTY, GIVEN, TEXT, UNKNOWN, Field, Sorted

_STOCK_ONLY = {"m", "mat", "stock_wt"}
# Fields for which groups use each other's values.
_LENT_AMONG = (("stock_wt", "catch_wt", "landings_wt", "discards_wt"), ("harvest_spwn", "m_spwn"))
# As the heading of a table's only column, these say nothing of whose numbers they are.
_VAGUE = ("n", "f", "catch", "catches", "stock")


def may_be_left_over(series: Series, found: Contents) -> bool:
    """Whether an unknown table is a survey if nothing is marked. In a folder, a series by year may be a result."""
    return class_dim(series.block.values) is not None or found.path.is_file()


def sort(found: Contents, options: Options) -> Sorted:
    """Every table of `found`, whether the stock or the indices are wanted, so that both get the same answer."""
    into = Sorted()
    roles = named_roles(table.name for table in found.tables)
    chosen = [_called(source, found) for source in options.surveys]
    taken = _as_the_user_says(found, options, into)
    for table in chosen:
        _as_survey(table, found, into, chosen=True)
    role: str | None
    for table in found.tables:
        if table not in (*taken, *chosen):
            role, match = roles.get(table.name, (None, 0))
            _by_name(table, role, match, found, into)
    for table in taken:  # catch weights that stand in for stock weights are still the catch weights
        role, match = roles.get(table.name, (None, 0))
        if role and _serves_twice(table, role, into, options):
            _by_columns(table, role, match, found, into)
    given = {own.block.source for own in into.fields if own.match == GIVEN}
    into.passed = {source: own for source, own in into.passed.items() if source not in given}
    into.series = [own for own in into.series if own.block.source not in given or own.table in chosen]
    return into


def _serves_twice(table: Table, role: str, into: Sorted, options: Options) -> bool:
    """Whether a table that the user has given another role keeps the `role` that its name suggests."""
    filled = {own.role for own in into.fields}
    if role in absent(filled, options):
        return True
    # To call the catch's weights those of a part corrects their name: the catch then follows its parts.
    given = {own.role for own in into.fields if own.table is table}
    is_corrected = role == "catch_wt" and bool(given & {"landings_wt", "discards_wt"})
    is_lent = any(role in kin and given <= {*kin} for kin in _LENT_AMONG)
    return is_lent and not is_corrected and role not in (*filled, *options.roles)


def _called(source: str, found: Contents) -> Table:
    if table := found.called(source):
        return table
    raise found.no_such_table(source)


def _as_the_user_says(found: Contents, options: Options, into: Sorted) -> list[Table]:
    """Fill the roles that name a table or a column. Returns the tables that were taken whole."""
    taken = []
    for role, source in options.sources.items():
        if table := found.called(source):
            _by_columns(table, role, GIVEN, found, into)
            taken.append(table)
            continue
        columns = [
            Field(role, GIVEN, table, block)
            for table in found.tables
            for block in table.parsed.blocks
            if block.slot and squeezed(block.slot) == squeezed(source)
        ]
        if not columns:
            raise found.no_such_table(source)
        into.fields += columns
    return list(dict.fromkeys(taken))


def _by_name(table: Table, role: str | None, match: int, found: Contents, into: Sorted) -> None:
    name, others = table.name, [own.name for own in found.tables]
    is_survey = names_a_survey(name) or found.is_listed(table)
    if role == "landings_n" and "latage" in squeezed(name) and _rises_with_age(table):
        into.pass_over(table, "values that rise with age, like lengths and unlike landings")
    elif role and _is_mass_at_age(table, role):
        into.pass_over(table, "the weight caught at age, and not the numbers")
    elif exact_role(name) or (role == "catch_var" and not is_survey):
        _by_columns(table, role, match, found, into)
    elif found.is_listed(table) or (belongs_to(name, others) and (is_survey or role is None)):
        _as_survey(table, found, into, marked=is_survey)
    elif not found.is_one_table and (reason := names.version_of(name, others) or names.other_content(name)):
        into.pass_over(table, reason)
    elif not is_survey:
        is_timed = any(block.is_timed for block in table.parsed.blocks)
        _by_columns(table, None if is_timed else role, match, found, into)
    elif names.names_a_fleets_catch(name) and not found.is_one_table and not _is_tuning_fleet(table):
        into.pass_over(table, "the catch of a fleet")
    else:
        _as_survey(table, found, into)


def _is_mass_at_age(table: Table, role: str) -> bool:
    if role.removesuffix("_n") not in TOTALS or role == "stock" or not names.names_a_mass(table.name):
        return False
    return len(table.parsed.blocks) == 1 and class_dim(table.parsed.blocks[0].values) is not None


def _is_tuning_fleet(table: Table) -> bool:
    return any(block.is_timed or block.effort is not None for block in table.parsed.blocks)


def _rises_with_age(table: Table) -> bool:
    """'latage' is TAF's name for landings at age, and some groups' for length at age."""
    values = table.parsed.blocks[0].values if table.parsed.blocks else None
    if values is None or values.sizes.get("age", 0) < 4:
        return False
    steps = values.diff("age").values
    return bool(np.sum(steps > 0) > 4 * np.sum(steps <= 0))


def _as_survey(table: Table, found: Contents, into: Sorted, marked: bool = True, chosen: bool = False) -> None:
    parsed = table.parsed
    by_age = any(class_dim(block.values) for block in parsed.blocks)
    told = chosen or found.is_listed(table) or found.is_one_table
    base, field = belongs_to(table.name, [own.name for own in found.tables]) or ("", "index")
    if field == "index" and not told and (reason := names.not_an_index(table.name, by_age)):
        into.pass_over(table, reason)
    elif field in INDEX_SAMPLING and (len(parsed.blocks) != 1 or by_age or (parsed.blocks[0].values < 0).any()):
        into.pass_over(table, parsed.fault or "not one column by year, of sample sizes or CVs from 0 up")
    elif field in INDEX_SAMPLING:
        into.series.append(Series(base, field, table, parsed.blocks[0], marked))
        return
    elif parsed.is_by_sample and not told:
        into.pass_over(table, "a row for each haul or sample, and not for each year")
    elif parsed.fault and (told or (marked and not parsed.is_text)):
        into.faults.append(("indices", table, parsed.fault))
    elif parsed.fault or not parsed.blocks:
        into.pass_over(table, parsed.fault or EMPTY)
    for own in [] if table.source in into.passed else _groups(parsed.blocks):
        if _slots(own) & _STOCK_ONLY and not chosen:
            _each_column(table, own, None, found, into)
        else:
            _add_series(table, own, marked, found, into)


def _by_columns(table: Table, role: str | None, match: int, found: Contents, into: Sorted) -> None:
    """A table that its name does not make a survey."""
    parsed = table.parsed
    if parsed.fault:
        holds_the_stock = role == "stock" or found.is_one_table or table.names_its_fields
        if holds_the_stock and role in (None, *TOTALS) and match < GIVEN and (found.is_one_table or not parsed.is_text):
            into.faults.append(("any" if found.is_one_table else "stock", table, parsed.fault))
        elif role and (match > WITHIN or not parsed.is_text):
            into.faults.append((role, table, parsed.fault))
        else:
            into.pass_over(table, TEXT if parsed.is_text else parsed.fault)
    elif not parsed.blocks:
        into.pass_over(table, EMPTY)
    for own in _groups(parsed.blocks):
        slots = _slots(own)
        is_one_field = role is not None and role != "stock" and (role not in TOTALS or match == GIVEN)
        if role and is_one_field and (picked := _column_for(role, own, match, table, into)):
            into.fields.append(Field(_by_shape(role, picked), match, table, picked))
        elif is_one_field and match > WITHIN and (match == GIVEN or not any(exact_role(block.slot) for block in own)):
            headings = ", ".join(repr(block.slot) for block in own)
            fault = f"it is not clear which of {headings} holds {role}. Head that column 'data', or remove the others."
            into.faults.append((str(role), table, f"{table.source}: {fault}"))
        elif role in TOTALS and role != "stock" and slots == {""}:
            into.fields.append(Field(_by_shape(role, own[0]), match, table, own[0]))
        elif not slots & _STOCK_ONLY and (own[0].is_timed or (role is None and _is_one_survey(own))):
            _add_series(table, own, own[0].is_timed or own[0].names_its_survey, found, into)
        else:
            _each_column(table, own, role, found, into)


def _is_one_survey(own: list[Block]) -> bool:
    """Whether the columns of a table with an unknown name go together, as a survey's would."""
    if own[0].names_its_survey or ("index" in _slots(own) and (own[0].group or class_dim(own[0].values))):
        return True
    return len(own) == 1 and squeezed(own[0].slot) in _VAGUE and class_dim(own[0].values) is not None


def _column_for(role: str, own: list[Block], match: int, table: Table, into: Sorted) -> Block | None:
    """The one column that holds the field after which the table is named, if the rest are no fields."""
    if len(own) == 1:
        return own[0]
    named = [block for block in own if exact_role(block.slot) == role]
    if match == GIVEN and len(named) == 1:
        _each_field(table, [block for block in own if block is not named[0]], into)
        return named[0]
    values = [block for block in own if not names.other_content(block.slot) and squeezed(block.slot) != "n"]
    if len(values) != 1 or exact_role(values[0].slot) not in (None, role):
        return None
    for block in own:
        if block is not values[0]:
            into.pass_over(table, names.other_content(block.slot) or names.COUNT, block)
    return values[0]


def _each_field(table: Table, own: list[Block], into: Sorted) -> list[Block]:
    """Take the columns that are headed by a field. Returns the rest."""
    rest = []
    for block in own:
        role = exact_role(block.slot)
        if role is None or (role == "stock_n" and class_dim(block.values) is None):
            rest.append(block)
        else:
            into.fields.append(Field(_by_shape(role, block), WITHIN + 1, table, block))
    return rest


def _each_column(table: Table, own: list[Block], role: str | None, found: Contents, into: Sorted) -> None:
    """A table in which each column speaks for itself."""
    if squeezed(table.name) == "summary" and len(found.tables) > 1:  # TAF's table of results, or of catch and index
        rest = [block for block in own if names_a_survey(block.slot)]
        for block in own if rest else [None]:
            if block is None or not names_a_survey(block.slot):
                into.pass_over(table, names.RESULT, block)
    else:
        rest = _each_field(table, own, into)
    is_unnamed = len(own) == len(rest) and not any(names_a_survey(block.slot) for block in own)
    if role in TOTALS and role != "stock" and is_unnamed and (picked := _column_for(role, own, WITHIN, table, into)):
        into.fields.append(Field(_by_shape(role, picked), WITHIN + 1 if len(own) == 1 else WITHIN, table, picked))
        return
    of_the_stock = role not in (None, "stock") or bool(_slots(own) & _STOCK_ONLY)
    surveys = [block for block in rest if not of_the_stock or names_a_survey(block.slot)]
    for block in rest:
        if not any(block is other for other in surveys):
            into.pass_over(table, names.other_content(block.slot) or UNKNOWN, block)
    if surveys:
        _add_series(table, surveys, False, found, into)


def _add_series(table: Table, own: list[Block], marked: bool, found: Contents, into: Sorted) -> None:
    others = [other.name for other in found.tables]
    is_unknown = not (marked or found.is_one_table or belongs_to(table.name, others))
    if is_unknown and (reason := names.not_an_index(table.name, class_dim(own[0].values) is not None)):
        into.pass_over(table, reason)
        return
    kept, left = value_columns(own, table.name, marked)
    for block, reason in left:
        into.pass_over(table, reason, block)
    into.series += series_in(table, own, kept, marked, others)


def _groups(blocks: list[Block]) -> list[list[Block]]:
    groups: dict[str, list[Block]] = {}
    for block in blocks:
        groups.setdefault(block.group, []).append(block)
    return list(groups.values())


def _slots(own: list[Block]) -> set[str]:
    return {exact_role(block.slot) or squeezed(block.slot) for block in own}


def _by_shape(role: str, block: Block) -> str:
    """'catch' is the total by year, but by age it is the numbers."""
    return f"{role}_n" if role in TOTALS and role != "stock" and class_dim(block.values) else role
