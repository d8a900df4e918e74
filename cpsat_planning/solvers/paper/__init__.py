"""What the paper prints: Models 1 and 2, Algorithm 1, and the theorems as constraints."""
