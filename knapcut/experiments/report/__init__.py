"""From run records to tables and plots."""
