"""The base of the methods that work in float and correct through a table."""

from fpnuc.applier import applier
from fpnuc.arrays import Array
from fpnuc.model import Model, P
from fpnuc.table import Table


class TableModel(Model[P]):
    """Corrects with the table last given to `_use`, bit for bit as `apply` does."""

    def _reset(self) -> None:
        self._use(self.start_table or Table.identity(self.width, self.height, self.profile))

    def _use(self, table: Table) -> None:
        self._applier = applier(table.with_profile(self.profile), self.floating)

    def _step(self, frame: Array, out: Array) -> None:
        self._applier.process(frame, out)

    def _table(self) -> Table:
        return self._applier.table
