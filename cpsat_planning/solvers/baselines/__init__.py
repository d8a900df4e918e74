"""Ways to plan that give something up, to measure what joint planning and foresight are worth."""
