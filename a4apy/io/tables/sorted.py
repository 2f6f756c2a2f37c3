"""What the tables of a folder or workbook turn out to be."""

from collections.abc import Collection
from dataclasses import dataclass, field

from a4apy.errors import warn
from a4apy.io.roles import WHOLE, exact_role
from a4apy.io.sources import pass_over
from a4apy.io.tables.blocks import Block
from a4apy.io.tables.contents import Table
from a4apy.io.tables.series_columns import Series

GIVEN = WHOLE + 1
UNKNOWN, EMPTY, TEXT = "unknown", "empty", "no table by age or year"


@dataclass(frozen=True)
class Field:
    """A quant that may fill a role of the stock, and how well its name matches."""

    role: str
    match: int
    table: Table
    block: Block

    @property
    def is_certain(self) -> bool:
        """Whether the user, or a standard name of this very role, says so."""
        return self.match == GIVEN or exact_role(self.table.name) == self.role


@dataclass
class Sorted:
    """`faults` holds the tables that cannot be read, each with the role that it was to fill, or "indices"."""

    fields: list[Field] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    faults: list[tuple[str, Table, str]] = field(default_factory=list)
    passed: dict[str, tuple[Table, str, str]] = field(default_factory=dict)
    """By source: each table or column passed over, its name, and the reason."""

    def pass_over(self, table: Table, reason: str, block: Block | None = None) -> None:
        if block is None or len(table.parsed.blocks) == 1:
            self.passed[table.source] = (table, table.name, reason)
        else:
            self.passed[block.source] = (table, f"{table.name} ({block.label})", reason)

    def list_passed(self, where: object, only: Collection[Table] | None = None) -> None:
        """Note all that was passed over. One warning names it, or `only` what is in some tables, but for mere text."""
        by_reason: dict[str, list[str]] = {}
        for source, (table, name, reason) in self.passed.items():
            pass_over(source, reason)
            if reason not in (EMPTY, TEXT) and (only is None or table in only):
                by_reason.setdefault(reason.removeprefix(table.source).lstrip(", :"), []).append(name)
        if by_reason:
            listed = "; ".join(f"{', '.join(own)}: {reason.rstrip('.')}" for reason, own in by_reason.items())
            warn(
                f"In {where}, these are set aside. {listed}. To use one, name it as in roles={{'catch_n': NAME}} or "
                "roles={'indices': [NAME, …]}."
            )
