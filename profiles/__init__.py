"""Registers of television chips, turned into decoder settings."""
