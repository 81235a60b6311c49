"""The model that corrects with a table, for the methods that are built around one."""

from fpnuc.floating.apply import Apply as FloatApply
from fpnuc.model import Model
from fpnuc.profile import Profile
from fpnuc.streaming.apply import Apply
from fpnuc.table import Table


def applier(table: Table, floating: bool = False) -> Model[Profile]:
    """The `apply` model of a table, in the table's own arithmetic."""
    model_type = FloatApply if floating else Apply
    return model_type(
        table.profile, table.width, table.height, table, method="apply", floating=floating
    )
