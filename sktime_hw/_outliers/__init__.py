"""Outlier tools over the robust forecasters."""
