"""What `Summary.changes` returns."""

import pandas as pd

from simdash.analysis.change_sentences import sentences_on
from simdash.analysis.changes import Changes


class ChangeTable(pd.DataFrame):
    """A DataFrame that prints as a few sentences. Whatever is selected from it is a plain one."""

    _metadata = ["_html"]  # noqa: RUF012

    @classmethod
    def of(cls, changes: Changes) -> "ChangeTable":
        """With the sentences in `attrs` too."""
        table, sentences = cls(changes.table()), sentences_on(changes)
        table.attrs["sentences"] = sentences
        table._html = f"<p>{changes.now.style.maths.as_html(' '.join(sentences))}</p>"
        return table

    def __repr__(self) -> str:
        return " ".join(self.attrs["sentences"])

    def _repr_html_(self) -> str:
        return self._html
