"""`--cuts auto`: `detect` says what a model has, and `choose` what is then done. The rest are its shortcuts."""
