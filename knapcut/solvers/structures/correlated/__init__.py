"""Conic rows with a full covariance."""
