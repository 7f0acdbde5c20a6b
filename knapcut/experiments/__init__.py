"""Configs, batches, reports and checks: everything that is about many runs."""
