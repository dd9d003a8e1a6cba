"""Any text as LaTeX that prints it. What pdflatex has no letter for is left as it is, for XeLaTeX."""

import re
import unicodedata

_MATH = {
    "−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "±": r"\pm", "×": r"\times",
    "÷": r"\div", "·": r"\cdot", "→": r"\rightarrow", "←": r"\leftarrow", "∞": r"\infty", "√": r"\surd",
    "°": r"^\circ", "′": "'", "⁄": "/", "∆": r"\Delta", "ς": r"\varsigma", "ο": "o",
}  # fmt: skip
_NAMED = {
    "\\": "textbackslash", "^": "textasciicircum", "~": "textasciitilde", "<": "textless", ">": "textgreater",
    "|": "textbar", "–": "textendash", "—": "textemdash", "‘": "textquoteleft", "’": "textquoteright",
    "“": "textquotedblleft", "”": "textquotedblright", "…": "dots", "£": "pounds", "€": "texteuro", "§": "S",
    "‰": "textperthousand", "¿": "textquestiondown", "¡": "textexclamdown", "ß": "ss", "æ": "ae", "Æ": "AE",
    "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i",
}  # fmt: skip
# LaTeX's default font encoding lacks these and the ogonek, so they are borrowed from T1.
_BORROWED = {"ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "đ": "dj", "Đ": "DJ", '"': "textquotedbl"}
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvdc", strict=True))
_OGONEK = "\u0328"
_PLAIN = (
    {char: "\\" + char for char in "#$%&_{}"}
    # These would be read as an option of the line break before them, or join a neighbour in a ligature.
    | {char: "{" + char + "}" for char in "[]*`"}
    | {char: f"${command}$" for char, command in _MATH.items()}
    | {char: f"\\{name}{{}}" for char, name in _NAMED.items()}
    | {char: rf"\UseTextSymbol{{T1}}{{\{name}}}" for char, name in _BORROWED.items()}
)


def escaped(text: str) -> str:
    latex = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", latex)  # nor is -- a dash


def needs(latex: str) -> str:
    """Return a comment that names the packages that this LaTeX needs."""
    packages = r"\usepackage{booktabs} and \usepackage{graphicx}"
    if latex.isascii():
        return f"% Needs {packages}"
    letters = "".join(dict.fromkeys(char for char in latex if not char.isascii()))[:8]
    return (
        rf"% Needs xelatex or lualatex, with \usepackage{{fontspec}}, {packages}, and a main font that has "
        rf"{letters}: for most alphabets, \setmainfont{{DejaVu Serif}}"
    )


def _character(char: str) -> str:
    if unicodedata.category(char)[0] in "CZ":
        return " "
    if char in _PLAIN or char.isascii():
        return _PLAIN.get(char, char)
    if "α" <= char <= "ω" or char in "ΓΔΘΛΞΠΣΦΨΩ":
        letter = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{letter.lower() if char.islower() else letter.title()}$"
    if (simpler := unicodedata.normalize("NFKC", char)) != char:  # such as ₂, ², µ and ½
        form = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
        return f"{form.get(unicodedata.decomposition(char).split()[0], '')}{{{escaped(simpler)}}}"
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and marks == [_OGONEK]:
        return rf"{{\fontencoding{{T1}}\selectfont\k{{{letter}}}}}"
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return char
