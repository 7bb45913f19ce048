"""Outlier tools over the robust forecaster."""
