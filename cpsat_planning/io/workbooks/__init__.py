"""Reads the sheets of xlsx, xls, xlsb and ods files."""
