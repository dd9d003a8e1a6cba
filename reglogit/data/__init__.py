"""From a file to a table to a design matrix, and the encoding that prediction reuses."""
