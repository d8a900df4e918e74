"""Limits on input. docs/formats.md lists them for users."""

FILE_BYTES = 100_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
WORKBOOK_MEMORY_BYTES = 3_000_000_000
SHEET_CELLS = 40_000_000
NESTING = 20
ORDERS = 250_000
TABLE_ROWS = 1_100_000
TABLE_COLUMNS = 1_000
PERIODS = 10_000
TRANSIT_DAYS = 1_000
ID_LENGTH = 1_000
QUANTITY = 10**12
COST_DECIMALS = 12
# Totals, counted in their last decimal place, stay below this. Up to 15 digits a float holds a
# decimal exactly, which matters because solvers report bounds as floats.
COST_UNITS = 10**15
CALLABLE_POINTS = 10_000_000
CALLABLE_DECIMALS = 6
LISTED_VEHICLES = 500_000
