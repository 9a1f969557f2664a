"""The long form to which every layout is brought: one record for each age, with its keys and values."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from service.tables.cells import is_missing, is_number


@dataclass(eq=False)
class Column:
    """`headings` are from the top down. `cells` has an entry for each record."""

    headings: list[str]
    letter: str
    cells: Sequence[str]

    @property
    def title(self) -> str:
        return " / ".join(self.headings) or self.letter

    def is_numeric(self) -> bool:
        """Whether most of what the column says is numbers. One that only marks values as missing counts too."""
        sample = [cell for cell in self.cells[:: 1 + len(self.cells) // 500] if cell]
        present = [cell for cell in sample if not is_missing(cell)]
        return bool(sample) and 2 * sum(map(is_number, present)) >= len(present)


@dataclass
class Frame:
    """Records, and the line of the file that each is from.

    `values` gives each column that could hold the values its columns of labels, one for each axis: the rows' labels
    first. `keys` tell one series from another. Where ages ran across, the one column of values is made of many
    columns of the file, and `letters` says which for each record. Ages that are `counted` are not the file's own.
    """

    values: dict[Column, list[Column]]
    keys: list[Column]
    lines: list[int]
    titles: list[str] = field(default_factory=list)
    letters: list[str] | None = None
    counted: bool = False

    def place(self, column: Column, record: int) -> str:
        return f"line {self.lines[record]}, column {self.letters[record] if self.letters else column.letter}"
