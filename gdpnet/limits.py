"""How large an input may be. Past these it is refused before anything is built."""

FILE_BYTES = 5_000_000
"""Of a case file, a table or a workbook."""
UNPACKED_BYTES = 15_000_000
"""Of a workbook's sheets and strings."""
RESULT_BYTES = 500_000_000
TABLE_ROWS = 1_000
SHEET_ROWS = 20_000
"""That are not empty, with titles and comments."""
GRID_SIDE = 20
STAGES = 30
HEADERS = 50
PERIODS = 10_000
CHOICES = 50_000
"""Possible pipes, exchangers or boundaries, over all stages or periods."""
FAULTS = 50
"""Listed in one error."""
