"""`--cuts auto`: `detect` says what a model has, `choose` what is then done, and the other modules are its shortcuts."""
