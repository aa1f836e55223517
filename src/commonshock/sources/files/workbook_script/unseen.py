"""What calamine does not report of a workbook: its broken cells, and the year from which it counts days.

Calamine shows an error as an empty cell, and a formula that was never calculated as empty or zero. Either would turn
a broken amount into a claim that cost nothing.
"""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

BrokenCells = dict[int, dict[int, str]]
"""The text to show for each, by row and column from 0."""
Corners = tuple[tuple[int, int], tuple[int, int]]

UNCALCULATED = "#UNCALCULATED"
BLOCK_BYTES = 2**22
OVERLAP_BYTES = 256  # so that a tag which straddles two blocks is still found
# A sheet without any of these is spared the parser: a formula's tag, an error's type, or the zero bytes of UTF-16.
SIGNS_OF_BREAKAGE = (re.compile(rb"<f[\s/>]"), re.compile(rb":f[\s/>]"), b'"e"', b"'e'", b"\0")
CELL_REFERENCE = re.compile(r"\$?([A-Z]+)\$?(\d+)")
TRUE = ("1", "true")
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
# An xlsb workbook's record of properties: its type, its length, and flags of which the lowest is for 1904.
XLSB_PROPERTIES = re.compile(rb"\x99\x01[\x0c-\x7f](.)", re.DOTALL)
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class WorkbookDetails:
    """For a format in which nothing more can be seen. Each subclass knows one format."""

    counts_from_1904 = False

    def broken_cells(self, sheet: str) -> BrokenCells:
        return {}

    def merged_cells(self, sheet: str) -> list[Corners]:
        """Only where calamine does not give them."""
        return []


def details_of(path: Path) -> WorkbookDetails:
    with path.open("rb") as file:
        if file.read(len(OLE_SIGNATURE)) == OLE_SIGNATURE:
            return XlsDetails(path)
    archive = zipfile.ZipFile(path)
    if "xl/workbook.xml" in archive.namelist():
        return XlsxDetails(archive)
    if "xl/workbook.bin" in archive.namelist():
        return XlsbDetails(archive)
    return OdsDetails(archive)


class XlsxDetails(WorkbookDetails):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        self.counts_from_1904 = self._has_flag("workbookPr", "date1904")
        # A program that cannot calculate asks Excel to do so on opening, and stores a zero meanwhile.
        self._awaits_calculation = self._has_flag("calcPr", "fullCalcOnLoad")

    def broken_cells(self, sheet: str) -> BrokenCells:
        found: BrokenCells = defaultdict(dict)
        part = self._part_of(sheet)
        if not self._may_be_broken(part):
            return found
        zeros: dict[int, list[int]] = defaultdict(list)  # by column, the rows whose formula gives zero or ""
        calculated: Counter[int] = Counter()  # by column, the formulas that give anything else
        for row, column, kind, value in self._formulas_and_errors(part):
            if kind == "e":
                found[row][column] = value or "#ERROR"
            elif value is None or (not value and kind != "str"):
                found[row][column] = UNCALCULATED
            elif value in ("0", "0.0", ""):
                zeros[column].append(row)
            else:
                calculated[column] += 1
        if self._awaits_calculation:
            for column, rows in zeros.items():
                # A program that supplies the results itself has a true zero here and there.
                if len(rows) >= calculated[column]:
                    for row in rows:
                        found[row][column] = UNCALCULATED
        return found

    def _has_flag(self, tag: str, attribute: str) -> bool:
        return any(element.get(attribute) in TRUE for element in self._workbook.iterfind(f"{{*}}{tag}"))

    def _part_of(self, sheet: str) -> str:
        """The member of the archive that holds a sheet's cells."""
        entry = next(entry for entry in self._workbook.iterfind(".//{*}sheet") if entry.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
        wanted = f"xl/{target.removeprefix('/').removeprefix('xl/')}".casefold()
        return next(name for name in self._archive.namelist() if name.replace("\\", "/").casefold() == wanted)

    def _may_be_broken(self, part: str) -> bool:
        with self._archive.open(part) as stream:
            overlap = b""
            while block := stream.read(BLOCK_BYTES):
                block = overlap + block
                overlap = block[-OVERLAP_BYTES:]
                if any(sign in block if isinstance(sign, bytes) else sign.search(block) for sign in SIGNS_OF_BREAKAGE):
                    return True
        return False

    def _formulas_and_errors(self, part: str) -> Iterator[tuple[int, int, str | None, str | None]]:
        """The row, column, type and stored value of each such cell. The value is None if none is stored."""
        last_row_of_array: dict[int, int] = {}  # by column: only the first cell of an array has its formula
        for row, column, cell in self._cells(part):
            children = {_local_name(child): child for child in cell}
            formula = children.get("f")
            if formula is not None and formula.get("t") == "array":
                last_row, last_column = _place(formula.attrib["ref"].rpartition(":")[2])
                last_row_of_array |= dict.fromkeys(range(column, last_column + 1), last_row)
            if formula is not None or cell.get("t") == "e" or row <= last_row_of_array.get(column, -1):
                stored = children.get("v", children.get("is"))
                yield row, column, cell.get("t"), None if stored is None else "".join(stored.itertext()).strip()

    def _cells(self, part: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
        """A row or a cell that does not state its place follows the one before."""
        row = -1
        with self._archive.open(part) as stream:
            for _, element in ElementTree.iterparse(stream):
                if _local_name(element) != "row":
                    continue
                row = int(element.get("r", row + 2)) - 1
                column = -1
                for cell in element:
                    reference = cell.get("r")
                    row, column = _place(reference) if reference else (row, column + 1)
                    yield row, column, cell
                element.clear()


class XlsDetails(WorkbookDetails):
    def __init__(self, path: Path) -> None:
        import xlrd

        self._errors: dict[str, BrokenCells] = {}
        # xlrd is the stricter of the two parsers. What only calamine can open is read without these details.
        with suppress(xlrd.XLRDError, xlrd.compdoc.CompDocError, AssertionError, IndexError, UnicodeError):
            book = xlrd.open_workbook(path, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True)
            self.counts_from_1904 = bool(book.datemode)
            for sheet in book.sheets():
                errors = self._errors[sheet.name] = defaultdict(dict)
                for row in range(sheet.nrows):
                    for column, kind in enumerate(sheet.row_types(row)):
                        if kind == xlrd.XL_CELL_ERROR:
                            errors[row][column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")

    def broken_cells(self, sheet: str) -> BrokenCells:
        return self._errors.get(sheet, {})


class XlsbDetails(WorkbookDetails):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        properties = XLSB_PROPERTIES.search(archive.read("xl/workbook.bin"))
        self.counts_from_1904 = bool(properties and ord(properties[1]) & 1)


class OdsDetails(WorkbookDetails):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._merged: dict[str, list[Corners]] = defaultdict(list)
        sheet = ""
        row = 0
        with archive.open("content.xml") as stream:
            for event, element in ElementTree.iterparse(stream, ("start", "end")):
                if event == "start" and element.tag == f"{ODS_TABLE}table":
                    sheet = element.get(f"{ODS_TABLE}name", "")
                    row = 0
                elif event == "start" and element.tag == f"{ODS_TABLE}null-date":
                    self.counts_from_1904 = element.get(f"{ODS_TABLE}date-value", "").startswith("1904")
                elif event == "end" and element.tag == f"{ODS_TABLE}table-row":
                    self._merged[sheet] += _spans_in(element, row)
                    row += _ods_count(element, "rows-repeated")
                    element.clear()

    def merged_cells(self, sheet: str) -> list[Corners]:
        return self._merged[sheet]


def _spans_in(ods_row: ElementTree.Element, row: int) -> Iterator[Corners]:
    column = 0
    for cell in ods_row:
        height = _ods_count(cell, "rows-spanned")
        width = _ods_count(cell, "columns-spanned")
        if height * width > 1:
            yield (row, column), (row + height - 1, column + width - 1)
        column += _ods_count(cell, "columns-repeated")


def _ods_count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{ODS_TABLE}number-{what}", 1))


def _local_name(element: ElementTree.Element) -> str:
    """The tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _place(reference: str) -> tuple[int, int]:
    """The row and the column of a reference such as AB12, counted from 0."""
    match = CELL_REFERENCE.fullmatch(reference.upper())
    if not match:
        raise ValueError(f"{reference} is no cell")
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1
