"""From a table to a design matrix, with the encoding that prediction reuses."""
