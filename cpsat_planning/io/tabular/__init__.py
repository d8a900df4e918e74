"""Orders from tables, as people save them."""
