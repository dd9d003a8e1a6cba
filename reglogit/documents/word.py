"""A run as a Word report: the assessment, the table of odds ratios, figures and the methods paragraph."""

import datetime
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import docx
import pandas as pd
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from reglogit import __version__
from reglogit.documents import figures
from reglogit.draws.fit import Fit
from reglogit.experiments.paper_table import PaperTable, Row
from reglogit.experiments.validation.kept import kept
from reglogit.experiments.validation.selection import Selection
from reglogit.experiments.validation.validate import Validation
from reglogit.results.assessment import assess
from reglogit.results.coefficients import strongest_columns
from reglogit.results.contrasts import effect_curve
from reglogit.results.formatting import figure_text
from reglogit.results.informative import priors_and_data
from reglogit.results.methods import methods, references
from reglogit.results.naming import interval_name, outcome
from reglogit.results.predictive import posterior_stage

_CURVES, _MOST_ROWS = 4, 200
_HEADINGS = {
    "sd": "SD",
    "elpd": "elpd",
    "odds_lower": "OR lower",
    "odds_upper": "OR upper",
    "se": "SE",
    "auc": "AUC",
    "p_positive": "P(> 0)",
}
_SMALL, _INCHES_A_LETTER, _MARGINS = Pt(9), 0.066, 0.2
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Addition(NamedTuple):
    """A further analysis, to follow the figures."""

    title: str
    table: pd.DataFrame | None
    paragraphs: Sequence[str] = ()


def word_report(
    fit: Fit,
    table: PaperTable,
    title: str | None = None,
    interval: float = 0.95,
    more: Iterable[Addition] = (),
) -> bytes:
    """Return the .docx file. It uses Word's own styles, so a journal's template restyles it."""
    report, found = _Report(title or table.caption), assess(fit, posterior_stage(fit))
    report.paragraph(f"{found.headline} ", bold=True).add_run(_text(found.statuses))
    for text in (*([] if found.verdict.ok else [str(found.verdict)]), *found.warnings):
        report.paragraph(text, "List Bullet")
    report.heading("Results")
    report.table(table.caption, table.headings, table.rows, table.footnotes)
    about = f"The odds ratios of Table 1, with {interval_name(interval)}s."
    report.figure(figures.forests(table), about)
    if not fit.model.family.why_no_probabilities:
        _curves(report, fit, table.titles, interval)
    if fit.model.informed:
        known = priors_and_data(fit, interval)
        _add(
            report,
            Addition(
                "The informative priors, the data alone and the posterior", known.by_row, [known.caption]
            ),
        )
    for addition in more:
        _add(report, addition)
    _refits(report, fit, interval)
    paragraph = methods(fit)
    report.heading("Methods")
    report.paragraph(paragraph)
    report.heading("References")
    for work in references(paragraph):
        report.paragraph(work)
    return report.to_bytes()


def _curves(report: "_Report", fit: Fit, titles: Mapping[str, str], interval: float) -> None:
    # A line between the classes of a number that is cut would show a slope that the model does not have.
    ranked = [name for name in strongest_columns(fit) if name not in fit.design.encoding.stepped]
    if not ranked:
        return
    found = [
        (titles.get(name, name), effect_curve(fit, name, interval=interval)) for name in ranked[:_CURVES]
    ]
    which = " These predictors have the largest coefficients." if len(ranked) > _CURVES else ""
    about = (
        f"The average probability of {outcome(fit)} if every row had one value of a predictor, with the "
        f"other predictors as observed, and its {interval_name(interval)}.{which}"
    )
    notes = dict.fromkeys(note for _, curve in found for note in curve.notes)
    report.figure([figures.curves(found)], " ".join([about, *notes]))


def _refits(report: "_Report", fit: Fit, interval: float) -> None:
    """Add a validation and a selection, if they have been made for these draws."""
    if validated := kept(fit, Validation):
        scores = validated.performance.at(interval)
        notes = [validated.method, *validated.notes, *scores.warnings]
        _add(report, Addition("How well the model predicts", scores.for_display(), notes))
        about = "The calibration of the left-out predictions, and the net benefit of acting on them."
        report.figure([figures.validation(scores)], about)
    if selected := kept(fit, Selection):
        notes = [selected.conclusion, selected.method, *selected.warnings]
        _add(report, Addition("Smaller models, against the full one", selected.for_display(), notes))


def _add(report: "_Report", addition: Addition) -> None:
    frame, title = addition.table, addition.title.rstrip(":.")
    if frame is None:
        for text in (addition.title, *addition.paragraphs):
            report.paragraph(text)
        return

    def cell(value: Any) -> str:
        return figure_text("mean", value) if isinstance(value, float) else "" if value is None else str(value)

    rows = [
        Row(
            "plain", [", ".join(map(str, name)) if isinstance(name, tuple) else str(name), *map(cell, values)]
        )
        for name, *values in frame.head(_MOST_ROWS).itertuples(name=None)
    ]
    names = map(str, (frame.index.name or "", *frame.columns))
    headings = [_HEADINGS.get(name) or name[:1].upper() + name[1:].replace("_", " ") for name in names]
    cut = [f"These are the first {_MOST_ROWS} of {len(frame):,} rows."] if len(frame) > _MOST_ROWS else []
    report.table(title, headings, rows, [*addition.paragraphs, *cut])


class _Report:
    """An A4 document that numbers its tables and figures. Every text reaches it through `_text`."""

    def __init__(self, title: str) -> None:
        self._document = document = docx.Document()
        self._tables = self._figures = 0
        about, page = document.core_properties, document.sections[0]
        about.title, about.author, about.comments = (
            _text(title)[:255],
            "",
            f"Made with reglogit {__version__}",
        )
        about.created = about.modified = datetime.datetime.now(datetime.UTC)
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = Mm(25)
        for name, size in (("Normal", 10.5), ("Title", 18), ("Heading 1", 13), ("Caption", 10)):
            font = document.styles[name].font
            font.size, font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        document.styles["Normal"].font.name = "Calibri"
        document.styles["Caption"].font.bold = False
        self.paragraph(title, "Title")

    def paragraph(self, text: str, style: str | None = None, bold: bool | None = None) -> Any:
        paragraph = self._document.add_paragraph(style=style)
        paragraph.add_run(_text(text)).bold = bold
        return paragraph

    def heading(self, text: str) -> None:
        self.paragraph(text, "Heading 1")

    def table(self, caption: str, headings: list[str], rows: Sequence[Row], footnotes: Sequence[str]) -> None:
        self._tables += 1
        above = self._caption(f"Table {self._tables}. ", caption).paragraph_format
        above.keep_with_next, above.space_before, above.space_after = True, Pt(12), Pt(4)
        table = self._document.add_table(0, len(headings))
        table.autofit = False
        for column, width in zip(table.columns, _widths(headings, rows), strict=True):
            column.width = Inches(width)
        for position, row in enumerate([Row("predictor", headings), *rows]):
            line = table.add_row()
            _set(line._tr.get_or_add_trPr(), "w:cantSplit")
            if not position:
                _set(line._tr.get_or_add_trPr(), "w:tblHeader")  # repeated on every page
            sides = {"top": not position or row.kind == "class", "bottom": position in (0, len(rows))}
            for at, (cell, text) in enumerate(zip(line.cells, row.cells, strict=True)):
                paragraph = cell.paragraphs[0]
                words, form = paragraph.add_run(_text(text)), paragraph.paragraph_format
                words.font.size, words.italic = _SMALL, row.kind == "class"
                words.bold = not position or (not at and row.kind in ("class", "predictor"))
                form.space_before, form.space_after, form.line_spacing = Pt(1.5), Pt(1.5), 1
                form.keep_with_next = len(rows) < 20 or not any(row.cells[1:]) or not position
                if at:
                    form.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                elif row.kind == "level":
                    form.left_indent = Pt(10)
                borders = _set(cell._tc.get_or_add_tcPr(), "w:tcBorders")
                for side in (side for side, ruled in sides.items() if ruled):
                    _set(borders, f"w:{side}", val="single", sz="6", color="000000")
        notes = self.paragraph(" ".join(footnotes))
        notes.runs[0].font.size, notes.paragraph_format.space_before = Pt(8.5), Pt(4)

    def figure(self, pictures: Sequence[bytes], caption: str) -> None:
        self._figures += 1
        for picture in pictures:
            shape = self._document.add_picture(io.BytesIO(picture), Inches(figures.WIDTH))
            shape._inline.docPr.set("descr", _text(caption))  # for those who cannot see it
        self._document.paragraphs[-1].paragraph_format.keep_with_next = True
        self._caption(f"Figure {self._figures}. ", caption)

    def _caption(self, number: str, text: str) -> Any:
        paragraph = self.paragraph(number, "Caption", bold=True)
        paragraph.add_run(_text(text))
        return paragraph

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        self._document.save(file)
        return file.getvalue()


def _widths(headings: Sequence[str], rows: Sequence[Row]) -> list[float]:
    """Return the columns' widths in inches. Figures stay on one line, and the names get what is left."""
    letters = [
        max([1, *(len(word) + 2 for word in heading.split()), *(len(row.cells[at]) for row in rows)])
        for at, heading in enumerate(headings)
    ]
    others = [_MARGINS + _INCHES_A_LETTER * count for count in letters[1:]]
    shrink = min(0.75 * figures.WIDTH / (sum(others) or 1), 1.05)
    return [figures.WIDTH - shrink * sum(others), *(shrink * width for width in others)]


def _set(parent: Any, tag: str, **attributes: str) -> Any:
    """Add an element for what python-docx has no property, such as a cell's borders."""
    element = OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
    parent.append(element)
    return element


def _text(text: str) -> str:
    """Spell out the characters that a Word file cannot hold."""
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], str(text))
