"""The rows and utilities of a model, packed for kernels, and the structure that is recognised in them."""
