"""The model beyond the paper. Each variant has a file with its keys, its check, its constraint and what it breaks."""
