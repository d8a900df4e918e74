"""Reads the sheets of workbooks and web pages, and knows the marks and escapes in the workbooks that we write."""
