"""The problem as frozen data. Nothing here imports a solver."""
