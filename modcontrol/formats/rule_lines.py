"""The layout of rule text: comments, titles, headers, and the columns of a spreadsheet."""

import csv
import re
from typing import NamedTuple

from modcontrol.formats.decoding import is_undecoded
from modcontrol.model import formula
from modcontrol.model.errors import ModelError, warn

_RULE = re.compile(r'(?:"(?P<quoted>[^"]+)"\s*|(?P<name>[^,=]*?))(?P<mark>,|\*\s*=|:=|=|<-)(?P<formula>.*)')
_BEFORE_COMMENT = re.compile(r'(?:[^#"]+|"[^"]*"|")*')
_ONE_CELL = re.compile(r'"((?:[^"]|"")*)"')
_LOST_NAME = re.compile(r"(#NAME\?|#REF!|#VALUE!|#N/A)[,;\t]")
_BOOLNET = re.compile(r'"?targets?"?\s*,\s*"?(factors?|functions?)"?[\s,]*', re.I)
_NODE_HEADING = re.compile(r"(target|node|gene|name|variable|component|specie)s?([ _]?(node|name)s?)?", re.I)
_RULE_HEADING = re.compile(
    r"((boolean|logical|logic|update|regulatory)[ _]?)?(factor|function|rule|formula|expression|equation|logic)s?", re.I
)
_OPERATOR = re.compile(r"[!~&|\u00ac\u2227\u2228]|\b(and|or|not)\b", re.I)
_SIGNS = str.maketrans({"\uff0c": ",", "\uff1d": "=", "\u2190": "<-", "\u2254": "=", "\u201c": '"', "\u201d": '"'})


class Line(NamedTuple):
    where: str
    number: int
    node: str
    mark: str
    formula: str
    is_quoted: bool
    """Whether the whole formula stood in quotes: it is then a spreadsheet's cell, or one name."""


class _Columns(NamedTuple):
    delimiter: str
    node: int = 0
    rule: int = 1
    width: int = 2


class _Row(NamedTuple):
    where: str
    number: int
    text: str


def split_lines(text: str, origin: str) -> list[Line]:
    rows: list[_Row] = []
    for number, whole in enumerate(text.translate(_SIGNS).split("\n"), start=1):
        if lost := _LOST_NAME.match(whole):
            raise ModelError(f"{origin}, line {number}: a spreadsheet has replaced the node's name with {lost[1]}")
        line = _uncommented(whole)
        if line.strip(',;\t "') and (rows or not re.fullmatch('"?sep=.?"?', line)):
            rows.append(_Row(f"{origin}, line {number}", number, line))
    header = next(((index, found) for index, row in enumerate(rows[:50]) if (found := _header(row, rows))), None)
    if header is None:
        columns = _Columns(_delimiter(rows))
        start = next((index for index, row in enumerate(rows) if _divide(row.text, columns)), 0)
        above, below = rows[:start], rows[start:]
    else:
        columns, above, below = header[1], rows[: header[0]], rows[header[0] + 1 :]
    # Files that were joined repeat their header.
    repeated = "" if header is None else rows[header[0]].text
    lines = [_line(row, columns) for row in below if row.text != repeated and not _BOOLNET.fullmatch(row.text)]
    return [*_rules_above(above, lines, columns, header is not None), *lines] if above else lines


def _uncommented(whole: str) -> str:
    line = whole.strip()
    if line[:1] == '"':
        # A spreadsheet quotes a comment, or a whole rule in one column, that has a comma in it.
        cell = _ONE_CELL.fullmatch(line.rstrip(",;\t "))
        if line[1:2] == "#" and not re.match(r'"[^"]*"\s*(,|\*?=|<-)\s*[^\s,]', line):
            return ""
        if cell and re.search(",|=|<-", cell[1]):
            line = cell[1].replace('""', '"')
    code = _BEFORE_COMMENT.match(line) if "#" in line else None
    return (code[0] if code else line).strip()


def _cells(text: str, delimiter: str) -> list[str]:
    """The cells of a row, less the empty ones at its end."""
    try:
        cells = text.split(delimiter) if '"' not in text else next(csv.reader([text], delimiter=delimiter, strict=True))
    except csv.Error:
        cells = text.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _header(row: _Row, rows: list[_Row]) -> _Columns | None:
    """The columns, if `row` is a header. Words other than BoolNet's count only in one that no other row uses."""
    for delimiter in ",;\t|" if len(row.text) < 200 else "":
        cells = [cell.strip(" \t\"'") for cell in _cells(row.text, delimiter)] if delimiter in row.text else []
        node, rule = (
            next((index for index, cell in enumerate(cells) if heading.fullmatch(cell)), None)
            for heading in (_NODE_HEADING, _RULE_HEADING)
        )
        if node is None or rule is None:
            continue
        if not _BOOLNET.fullmatch(f"{cells[node]},{cells[rule]}"):
            words = {cells[node], cells[rule]}
            if any(r.text != row.text and words & set(formula.words_in(r.text)) for r in rows):
                continue
        if any("prob" in cell.lower() for cell in cells):
            raise ModelError(f"{row.where}: probabilistic networks (a 'probabilities' column) are not supported")
        return _Columns(delimiter, node, rule, len(cells))
    return None


def _delimiter(rows: list[_Row]) -> str:
    """A tab or a semicolon divides the rows of a file in which most have no other mark."""
    unmarked = [row.text for row in rows if not _RULE.match(re.sub('"[^"]*"', "x", row.text))]
    return next((sign for sign in "\t;" if 2 * sum(sign in text for text in unmarked) > len(rows)), ",")


def _divide(text: str, columns: _Columns) -> tuple[str, str, str] | None:
    """The node, in quotes unless it has to be a plain name; the mark; and the formula."""
    if columns != _Columns(","):
        cells = _cells(text, columns.delimiter)
        if columns == _Columns("|") and '"' not in text:
            cells = text.split("|", 1)
        elif columns == _Columns("\t"):
            cells = [cell for cell in cells if cell.strip()]
        if max(columns.node, columns.rule) < len(cells) <= columns.width:
            return cells[columns.node].strip(), ",", cells[columns.rule].strip()
        if columns.delimiter != ",":
            return None
    # BooleanNet's "2: X *= ..." ranks a rule within a round of updates, which no mode here has.
    match = _RULE.fullmatch(re.sub(r"^\d+\s*:\s*(?=[^,=]*\*\s*=)", "", text))
    if match is None:
        return None
    node = f'"{match["quoted"]}"' if match["quoted"] else match["name"].strip()
    return node, "".join(match["mark"].split()).lstrip(":"), match["formula"].strip().rstrip(", \t")


def _line(row: _Row, columns: _Columns) -> Line:
    where = row.where
    if is_undecoded(row.text):
        raise ModelError(f"{where}: the text cannot be decoded; save the file as UTF-8, or give its encoding")
    parts = _divide(row.text, columns)
    if parts is None:
        shape = "a rule such as 'name, formula'"
        if columns.delimiter != ",":
            shape = f"a name and a formula, divided by one {columns.delimiter!r}"
        raise ModelError(f"{where}: expected {shape}, found {row.text[:40]!r}")
    node, mark, rule = parts
    if later := re.fullmatch(r"(.+)\(\s*t\s*\+\s*1\s*\)", node):
        node, rule = later[1].strip(), re.sub(r"(?<=[^\s!~&|(])\(\s*t\s*\)", "", rule)
    if re.fullmatch('".+"', node):
        node = node[1:-1]
    elif not all(map(formula.is_plain_name, re.sub(r" [01]\b", " x", node).split() or [""])):
        raise ModelError(f"{where}: {node[:40]!r} is not a node name; a rule starts with the node that it updates")
    if re.search(r",\s*[\d.]+$", rule[-30:]):
        raise ModelError(f"{where}: rule of {node}: rules with probabilities are not supported")
    if re.search(r"\b(min|max|sum\w*|all|any|maj)\(", rule, re.I):
        raise ModelError(f"{where}: rule of {node}: functions such as min() and max() are not supported")
    cell = _ONE_CELL.fullmatch(rule) if rule[:1] == rule[-1:] == '"' else None
    return Line(where, row.number, node, mark, cell[1].replace('""', '"') if cell else rule, cell is not None)


def is_one_name(text: str) -> bool:
    """Whether quoted `text` that is no node with a rule is a name, rather than a formula in a spreadsheet's cell."""
    return not _OPERATOR.search(text) and not re.fullmatch(r'\s*([("].*|0|1|true|false|)\s*|\s.*|.*\s', text, re.I)


def _rules_above(rows: list[_Row], lines: list[Line], columns: _Columns, has_header: bool) -> list[Line]:
    """What stands above the header or the first rule is a title, unless it speaks of the model as a rule would."""
    ruled = {line.node for line in lines}
    names = ruled | {word for line in lines for word in formula.words_in(line.formula)}
    names = {name for name in names if name in ruled or formula.is_plain_name(name)}
    kept = []
    for row in rows:
        words = formula.words_in(row.text)
        try:
            line = _line(row, columns)
            formula.parse(line.formula)
        except (ModelError, formula.FormulaError):
            # A broken rule must be refused, not skipped.
            parts = _divide(row.text, columns)
            subject = parts[0] if parts else "".join(words[:1])
            is_rule_like = (subject in names and subject not in ruled) or (
                _OPERATOR.search(row.text) and not names.isdisjoint(words)
            )
            if is_rule_like and (parts or not has_header):
                kept.append(_line(row, columns))
                continue
            if has_header:
                continue
        else:
            if not names.isdisjoint([line.node, *formula.words_in(line.formula)]):
                kept.append(line)
                continue
        warn(f"{row.where}: {row.text[:40]!r} is taken for a title, and skipped")
    return kept
