"""The model, the run record and their files. Nothing here depends on a solver."""
