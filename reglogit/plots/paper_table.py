"""A paper's table as HTML. Word and Excel keep only inline styles when it is pasted, so it has no others."""

import html

from reglogit.experiments.paper_table import PaperTable, Row

_RULE = "1px solid #777"
# The last rule makes Excel take each cell as text, so that "1-2" is no date and "=A1" no formula.
_CELL = "padding:3px 10px;border:none;background:none;vertical-align:top;mso-number-format:'\\@';"
_INDENT = "&nbsp;" * 4  # Excel ignores padding


def table_html(table: PaperTable) -> str:
    def cell(kind: str, text: str, position: int, style: str) -> str:
        style += "text-align:right;white-space:nowrap;" if position else "text-align:left;"
        scope = ' scope="col"' if kind == "th" else ""
        return f'<{kind}{scope} style="{_CELL}{style}">{text}</{kind}>'

    def line(row: Row) -> str:
        texts = [html.escape(own) for own in row.cells]
        style = f"border-bottom:{_RULE};" if row is table.rows[-1] else ""
        if row.kind == "level":
            first = cell("td", _INDENT + texts[0], 0, style)
        elif row.kind == "class":
            style += f"border-top:{_RULE};"
            first = cell("td", texts[0], 0, f"{style}font-weight:bold;font-style:italic;")
        else:
            first = cell("td", texts[0], 0, f"{style}font-weight:bold;")
        return f"<tr>{first}{''.join(cell('td', text, 1, style) for text in texts[1:])}</tr>"

    ruled = f"font-weight:bold;position:static;border-top:{_RULE};border-bottom:{_RULE};"
    head = "".join(cell("th", html.escape(text), at, ruled) for at, text in enumerate(table.headings))
    notes = "".join(
        f'<p style="font-size:9pt;margin:4px 0">{html.escape(own)}</p>' for own in table.footnotes
    )
    return (
        f'<p style="font-weight:bold;margin:6px 0">{html.escape(table.caption)}</p>'
        '<div style="overflow-x:auto" tabindex="0"><table style="border-collapse:collapse;font-size:11pt">'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(map(line, table.rows))}</tbody></table></div>{notes}"
    )


def table_page(table: PaperTable) -> str:
    """Return the table as a page of its own, which Word and Excel also open."""
    return (
        '<!doctype html><html lang="en-GB"><head><meta charset="utf-8">'
        f"<title>{html.escape(table.caption)}</title></head>"
        f'<body style="font-family:Calibri,Arial,sans-serif">{table_html(table)}</body></html>\n'
    )
