"""Small synthetic workbooks."""

import openpyxl


def save_workbook(path, sheets, merged=(), hidden=()):
    """`sheets` has the rows of each sheet, by its name. `merged` has ranges such as "A1:B1" of the first."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(list(row))
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path
