"""From a formula and a table to columns, an offset and groups. `settings/formula` reads the text."""
