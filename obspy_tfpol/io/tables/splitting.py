"""From a file to rows of cells: its encoding, its separator, its header and what is no row."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.io.damage import opening, unpacked
from obspy_tfpol.io.decoding import decoded, is_text
from obspy_tfpol.io.tables.headings import TableKind
from obspy_tfpol.io.tables.numerals import is_angle, is_missing, is_numeral
from obspy_tfpol.io.tables.table import Row, Table

#: The separators, in the order in which they are tried. A space stands for any run of blanks.
_SEPARATORS = "\t;|, "
_COMMENT = re.compile(r'\s*"?(?:[#%!*>]+|//)\s*(?:(?:columns?|format|fields):)?', re.I)
#: The header must be among so many first lines, and be no longer than so many characters.
_HEADER_LINES, _HEADER_LENGTH = 500, 4000
#: So many bytes of a file are enough to tell what kind of table it is.
HEADER_BYTES = 2**16
#: These first bytes of a file tell its encoding, and whether it is text at all.
_HEAD = 4096
#: A word, with its unit in brackets; or some words in quotes.
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?')
#: Three or more commas with no blank after them, which a sentence does not have.
_ROW_IN_A_CELL = re.compile(r'(?:[^,"]*,(?! )){3}')
#: The heading of a last column that may be empty, where only blanks part the cells.
_FREE_TEXT = re.compile(r"comments?|notes?|remarks?|region|place|description", re.I)
#: The first cell of a row that sums up the others. In capitals, most could be a station's code.
_SUMMARY = re.compile(r"(Totals?|totals?|TOTAL|Sum|sum|Mean|mean|Average|average):?")


def read_text(path: Path, content: str, size: int = -1) -> str:
    """The text of a file, or of its first `size` bytes. It is empty if the file is binary."""
    with opening(path, content), unpacked(path) as file:
        head = file.read(_HEAD)
        return decoded(head + file.read(size)) if is_text(head) else ""


def find_table(text: str, path: Path, kind: TableKind) -> Table | None:
    """The table in a text, with no rows yet; or None if no header is found or can be guessed."""
    lines = text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    table, is_comment = None, True
    for number, line in enumerate(lines, 1):
        # A comment may describe the columns, but a header that is none counts for more.
        if (is_comment or not _COMMENT.match(line)) and (found := _header(line, kind)):
            table = Table(path, kind, *found, first_line=number + 1)
            is_comment = bool(_COMMENT.match(line))
        elif table and not _COMMENT.match(line) and re.search(r"\d", line):
            # A "#" alone may be the heading of a column of row numbers.
            is_numbered = lines[table.first_line - 2].startswith("#\t") and table.separator == "\t"
            # R writes the numbers of its rows in quotes, and gives them no heading.
            is_numbered |= bool(re.match(r'"\d+"', line)) and lines[table.first_line - 2][0] == '"'
            if is_numbered and len(_split(line, table.separator)) == len(table.header) + 1:
                return replace(table, header=["#", *table.header])
            break
    return table or _without_header(lines, path, kind)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    # A spreadsheet that expects semicolons saves a row with commas as its first cell.
    line = line.rstrip(";") if separator == "," else line
    cells = [
        x.strip() for x in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    ]
    if separator == "," and len(cells) == 1 and line[0] == '"' and _ROW_IN_A_CELL.match(cells[0]):
        return _split(cells[0], separator)
    cells = [x[2:-1] if x.startswith('="') and x.endswith('"') else x for x in cells]
    return [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell for cell in cells]


def _header(line: str, kind: TableKind) -> tuple[list[str], str] | None:
    """The headings in a line and their separator, if it is a header."""
    if len(line) > _HEADER_LENGTH or not re.search(r"[A-Za-z]{3}", line):
        return None
    if mark := _COMMENT.match(line):
        line = '"' * ('"' in mark[0]) + line[mark.end() :]
    for separator in _SEPARATORS:
        cells = _split(line, separator)
        if separator == " ":
            cells = _split(re.sub(r"(?i)\b(origin|event|back) (?=time|id|az)", r"\1_", line), " ")
        columns = kind.columns(cells)
        # A title may name the columns too, but among other words.
        is_prose = separator == " " and 3 * sum(map(len, columns.values())) < len(cells)
        is_prose |= separator == " " and bool({"and", "of", "with"} & {*cells})
        if set(kind.numbers) <= set(columns) and not is_prose:
            return cells, separator
    return None


def _without_header(lines: Sequence[str], path: Path, kind: TableKind) -> Table | None:
    numbered = [
        (number, line)
        for number, line in enumerate(lines, 1)
        if re.search(r"\d", line) and not _COMMENT.match(line) and len(line) <= _HEADER_LENGTH
    ]
    numbered = list(dropwhile(lambda entry: _is_title(entry[1]), numbered))
    for separator in _SEPARATORS if numbered else ():
        rows = [_split(line, separator) for _, line in numbered]
        above = lines[numbered[0][0] - 2] if numbered[0][0] > 1 else ""
        if not _COMMENT.match(above) and len(_split(above, separator)) == len(rows[0]) > 1:
            return None  # it has a header, with names that are not known
        if header := kind.guess_header(rows):
            return Table(path, kind, header, separator, numbered[0][0], has_header=False)
    return None


def _is_title(line: str) -> bool:
    """Whether a line is some words with too few numbers for a row of coordinates."""
    words = re.split(r"[\s,;|]+", line.strip())
    return sum(map(is_angle, words)) < 2 and sum(map(str.isalpha, words)) > 1


def with_rows(table: Table, text: str) -> Table:
    """A table with its rows, less comments, empty rows, repeated headers and notes below it."""
    lines = text.split("\n")
    rows: list[Row] = []
    notes: list[int] = []
    for row in _records(table, lines):
        if row.cells[0] == "STOP" and not any(row.cells[1:]):  # the ISC's end of the data
            break
        filled = [cell for cell in row.cells if cell]
        deciding = [row.cell(table.columns[name][0]) for name in table.kind.numbers]
        if any(map(is_angle, deciding)):
            if not _SUMMARY.fullmatch(filled[0]):
                rows.append(_fitted(table, row, lines))
        elif _is_header_again(table, row.line, lines[row.line - 1]):
            continue
        elif not rows and len(filled) > 1 and _are_units(row.cells, deciding):
            table = replace(table, units=row.cells)
        elif len(filled) > 1 and not _SUMMARY.fullmatch(filled[0]):
            if table.separator != " " or len(row.cells) == len(table.header):
                rows.append(row)
            elif any(map(is_numeral, filled)):
                notes.append(row.line)
        elif rows and re.search(r"\d", filled[0]):
            notes.append(row.line)
    if notes:
        warn(f"{table.name_lines(notes)}: not a row of the table, and so passed over.")
    if not rows:
        warn(f"{table.path} has a header, but no {table.kind.content} under it.")
    widths = {len(row.cells) for row in rows[:-1]}
    if lines[-1].strip() and widths == {len(table.header)} and len(rows[-1].cells) < min(widths):
        raise FileError(f"{table.path} is truncated: it ends inside a row. Copy it again.")
    return replace(table, rows=rows)


def _are_units(cells: Sequence[str], deciding: Sequence[str]) -> bool:
    has_values = any(re.match(r"\W*\d", cell) for cell in cells)
    return not has_values and not any(cell and is_missing(cell) for cell in deciding)


def _is_header_again(table: Table, number: int, line: str) -> bool:
    """Whether a line is the header of a second table, which must have the same columns."""
    if not (found := _header(line, table.kind)):
        return False
    first, second = (
        {name: [(x.place, x.unit) for x in headings] for name, headings in columns.items()}
        for columns in (table.columns, table.kind.columns(found[0]))
    )
    if first != second:
        raise FileError(
            f"{table.path}, line {number}: a second table begins, with other columns. Give each "
            "table a file of its own."
        )
    return True


def _records(table: Table, lines: Sequence[str]) -> Iterator[Row]:
    """The rows that are neither empty nor comments. A cell in quotes may span some lines."""
    number, has_begun = table.first_line - 1, False
    while number < len(lines):
        line, number = lines[number], number + 1
        first = number
        if _COMMENT.match(line) and not re.match(r"#\d|#[A-Z/0]+[!?]", line):
            if has_begun and table.has_header:
                _is_header_again(table, number, line)
            continue
        opens = re.compile(rf'(?:^|[{table.separator}]) *"(?:[^"]|"")*\Z')
        while line.count('"') % 2 and table.separator in ",;\t" and opens.search(line):
            if number == len(lines) or len(line) > _HEADER_LENGTH:
                raise FileError(f"{table.path}, line {first}: a quote is never closed. Close it.")
            line, number = f"{line} {lines[number]}", number + 1
        if len(line) > csv.field_size_limit():
            raise FileError(f"{table.path}, line {first} is too long for a row. Check the file.")
        if table.separator == " ":
            cells = _words(table, line.partition(" #")[0])
        elif table.separator == "|" and line.count('"') % 2:  # FDSN's text has no quoting
            cells = [cell.strip() for cell in line.split("|")]
        else:
            cells = _split(line, table.separator)
        if any(cell.strip("-=:_ ") for cell in cells):  # and so not a ruled line
            has_begun = True
            yield Row(first, cells)


def _words(table: Table, line: str) -> list[str]:
    """The cells between blanks. A time of day, a zone or a hemisphere may join the one before."""
    cells: list[str] = []
    words = _split(line, " ")
    surplus = len(words) - len(table.header)
    has_date_column = "date" in table.columns and "time" in table.columns
    for word in words:
        before = cells[-1] if cells else ""
        is_clock = re.match(r"\d\d?:\d", word) and re.fullmatch(r"\d+([-/.])\w+\1\d+", before)
        is_hemisphere = word in ("N", "S", "E", "W") and is_angle(before)
        ends_clock = re.fullmatch(r"UTC|GMT|Z|[AP]M", word) and re.search(r"\d:\d", before)
        if surplus > 0 and (is_hemisphere or ends_clock or (is_clock and not has_date_column)):
            cells[-1], surplus = f"{before} {word}", surplus - 1
        else:
            cells.append(word)
    return cells


def _fitted(table: Table, row: Row, lines: Sequence[str]) -> Row:
    """A row whose cells stand under their headings. It is refused if they may have shifted."""
    width = max(place + 1 for place, heading in enumerate(table.header) if heading)
    cells, advice = row.cells, ""
    if table.separator == " " and len(cells) < width and table.has_header:
        if aligned := _aligned(lines[table.first_line - 2], lines[row.line - 1], width):
            return Row(row.line, aligned)
        if len(cells) == width - 1 and _FREE_TEXT.fullmatch(table.header[-1]):
            return row
        advice = "Write NaN or -- in each empty cell, or separate the cells with commas."
    # The ISC appends any number of magnitudes, and a name in the last column may hold separators.
    elif (
        any(cells[len(table.header) :]) and table.has_header and "depth_fixed" not in table.columns
    ):
        if not is_angle(cells[width - 1]) and len(table.header) == width:
            rest = table.separator.join(cells[width - 1 :])
            return Row(row.line, [*cells[: width - 1], rest])
        advice = "Put quotes around a cell that holds the separator, or add the missing heading."
    if advice:
        raise FileError(
            f"{table.path}, line {row.line} has {len(cells)} cells under {width} headings. {advice}"
        )
    return row


def _aligned(header: str, line: str, width: int) -> list[str] | None:
    """The cells of a line with gaps, if each of its words stands under one heading of its own."""
    spans = [word.span() for word in _WORD.finditer(header) if word[0].strip("#%")]
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        above = [n for n, (a, b) in enumerate(spans) if a < word.end() and word.start() < b]
        if len(above) != 1 or cells[above[0]]:
            return None
        cells[above[0]] = word[0]
    return cells if len(spans) == width else None
