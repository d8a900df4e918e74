"""Planning again, with few changes to the previous plan."""
