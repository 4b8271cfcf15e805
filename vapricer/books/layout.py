"""What a policy file's rows have in common. Unlike the file, it can be sent to another process."""

from dataclasses import dataclass
from datetime import date

from vapricer.books.headings import Column
from vapricer.books.policy_columns import sources_of


@dataclass(frozen=True)
class Layout:
    """`name` is the file's, with its sheet. `columns` are by the key that each gives."""

    name: str
    columns: dict[str, Column]
    today: date | None

    def place(self, line: int, key: str | None = None) -> str:
        """With the column from which `key` was worked out, if that is clear."""
        sources = (
            [self.columns[each] for each in (key, *sources_of(key)) if each in self.columns] if key else []
        )
        return f"{self.name}, line {line}" + (f", column {sources[0].heading!r}" if sources else "")
