"""The models, unsolved, for users who add to them or solve them elsewhere."""
