"""Results for people to read: pages, workbooks, notebook views and the terminal's wording."""
