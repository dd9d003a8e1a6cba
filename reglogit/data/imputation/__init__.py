"""Multiple imputation of missing predictors by chained equations, for a fit and for new rows."""

from reglogit.data.imputation.chained import Context, impute, refuse_too_many
from reglogit.data.imputation.new_rows import Filled, fill_gaps

__all__ = ["Context", "Filled", "fill_gaps", "impute", "refuse_too_many"]
