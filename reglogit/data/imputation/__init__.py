"""Multiple imputation of missing predictors by chained equations, for a fit and for new rows."""

from reglogit.data.imputation.chained import Context, impute, refuse_too_many, refusing_to_impute
from reglogit.data.imputation.new_rows import ImputedRows, impute_new_rows

__all__ = ["Context", "ImputedRows", "impute", "impute_new_rows", "refuse_too_many", "refusing_to_impute"]
