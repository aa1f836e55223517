"""Sizes past which a file is refused. Each is well above what a claim extract needs."""

MB = 2**20
GB = 2**30

FILE_BYTES = 4 * GB
UNPACKED_BYTES = 8 * GB
ROW_BYTES = 1 * MB
ROWS = 50_000_000
COLUMNS = 2_000
SMALL_TABLE_ROWS = 1_000_000
AMOUNT = 1e18

# Tables pack to about a tenth. Past the allowance, a far higher ratio shows at once where a file is heading.
PACKING_RATIO = 500
PACKING_ALLOWANCE = 256 * MB

# A sheet is held in memory whole, as a rectangle that reaches its farthest cell.
WORKBOOK_MEMORY = 3 * GB // 2
WORKBOOK_SECONDS = 600

# Dates other than ISO are read once for each distinct spelling. A century has 36,525.
DATE_SPELLINGS = 500_000


def size_in_words(size: int) -> str:
    """A number of bytes, for a message."""
    return f"{size / GB:.3g} GB" if size >= GB else f"{size / MB:.3g} MB"
