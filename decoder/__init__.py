"""Samples in, pictures out."""
