"""The manual's table of warning codes lists exactly the codes that the source can give."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def first_arguments():
    """Yield the place and the first argument of every call that makes a warning."""
    for path in sorted((ROOT / "reglogit").rglob("*.py")):
        if path == ROOT / "reglogit" / "findings.py":
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("Finding", "note"):
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node.args[0]


def listed_codes():
    manual = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    return re.findall(r"^\| `([^`]+)` \|", manual.partition("## The codes")[2], flags=re.MULTILINE)


def test_every_code_is_written_out_where_its_warning_is_made():
    assert [place for place, code in first_arguments() if not isinstance(code, ast.Constant)] == []


def test_the_manual_lists_every_code_once_and_no_other():
    given = {code.value for _, code in first_arguments() if isinstance(code, ast.Constant)}
    assert sorted(listed_codes()) == sorted(given)
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code) for code in given)
