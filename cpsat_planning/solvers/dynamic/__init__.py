"""Dynamic programs for Problems 1 and 5."""
