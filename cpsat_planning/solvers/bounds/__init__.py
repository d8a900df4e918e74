"""Lower bounds from the problem's structure."""
