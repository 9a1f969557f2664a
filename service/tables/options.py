"""What a caller may say about a file, and what the reader answers."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field, to_builtins

from solvers.errors import Fault, ModelError
from solvers.results import Notice
from solvers.spec import Spec, Table

MAX_UNPACKED_BYTES = 50_000_000
MAX_CELLS = 3_000_000
MAX_CHOICES = 500

Holds = Literal["rate", "probability", "survivors", "count"]


class Options(Spec, kw_only=True):
    """How to read a file. The query of the route and the flags of the command are made from these fields."""

    column: Annotated[str | None, Meta(description="The column of values: a heading, or a spreadsheet letter.")] = None
    where: Annotated[
        list[str], Meta(description="Rows to keep, as Heading:Value. A unique beginning of the value is enough.")
    ] = field(default_factory=list)
    sheet: Annotated[str | None, Meta(description="The sheet of a workbook.")] = None
    per: Annotated[
        Annotated[float, Meta(gt=0)] | None, Meta(description="Divide the values by this: 1000 for rates per 1000.")
    ] = None
    holds: Annotated[Holds | None, Meta(description="What the values are. Rates, unless the heading is qx or lx.")] = (
        None
    )
    axes: Annotated[
        str | None,
        Meta(description="The table's variables, rows first: female_age, or male_age,female_age, or age,t."),
    ] = None
    age_column: Annotated[str | None, Meta(description="The column of ages, if it is not found unaided.")] = None
    start: Annotated[
        Annotated[float, Meta(ge=0)] | None,
        Meta(description="Where the first group starts, if the file has no ages, 'under 20', or middles of groups."),
    ] = None
    width: Annotated[
        Annotated[float, Meta(gt=0)] | None, Meta(description="The width of the groups of a file without ages (1).")
    ] = None
    end: Annotated[
        float | Literal["open"] | None, Meta(description="The age at which the last group ends, or 'open'.")
    ] = None
    origin: Annotated[float | None, Meta(description="The calendar year that becomes t = 0.")] = None
    missing: Annotated[Literal["zero", "interpolate"] | None, Meta(description="How to fill missing values.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, Meta(description="The decimal mark.")] = None
    separator: Annotated[
        Literal["tab", "semicolon", "bar", "comma", "space"] | None, Meta(description="What separates the cells.")
    ] = None
    encoding: Annotated[str | None, Meta(description="The encoding of a text file, such as cp1250.")] = None


class Source(Struct, omit_defaults=True):
    """The sheet, column and rows that were read, as the file spells them."""

    sheet: str | None = None
    column: str | None = None
    where: list[str] = []


class Reading(Struct):
    """A table that can stand for any rate of a model, and whatever had to be assumed to get it."""

    table: Table
    warnings: list[Notice]
    source: Source


def plain(reading: Reading) -> dict[str, Any]:
    """A reading as builtins, without the axes that its table does not have."""
    fields = to_builtins(reading)
    return {**fields, "table": {name: value for name, value in fields["table"].items() if value is not None}}


class Choice(Struct, frozen=True):
    """An open question. Each of `values` can be sent back under `parameter`; if there are none, any value can."""

    parameter: str
    label: str
    values: list[str]


class TableError(ModelError):
    """A file that gives no table. The pointer names an option, or is empty for the file itself."""

    def __init__(self, pointer: str, detail: str, choices: Iterable[Choice] = (), more: Iterable[Fault] = ()) -> None:
        super().__init__(pointer, detail, more=more)
        self.choices = list(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return TableError, (self.pointer, self.detail, self.choices, self.faults[1:])


def ask(parameter: str, cause: str, values: Sequence[str] = (), label: str | None = None) -> TableError:
    """A refusal that a value of `parameter` would lift."""
    detail = f"{cause} Set '{parameter}' to one of: {listed(values, 40)}." if values else cause
    return TableError(f"/{parameter}", detail, [Choice(parameter, label or parameter, list(values[:MAX_CHOICES]))])


def together(errors: Sequence[TableError]) -> TableError:
    """One refusal for several questions, so that the caller can answer them all at once."""
    first, *others = (fault for error in errors for fault in error.faults)
    return TableError(first.pointer, first.detail, [choice for error in errors for choice in error.choices], others)


def listed(texts: Sequence[str], most: int = 6) -> str:
    """Some of a file's texts, quoted, for a message."""
    shown = ", ".join(quoted(text) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most} more"


def quoted(text: str) -> str:
    return f"'{text}'" if len(text) <= 100 else f"'{text[:100]}…'"
