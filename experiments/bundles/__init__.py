"""A library of instances with their best known plans and bounds, which anyone can check."""
