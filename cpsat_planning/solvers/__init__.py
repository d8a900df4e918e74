"""The methods. Each is a function that improves a `Search`."""
