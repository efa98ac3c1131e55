"""Figures of one recording's results."""
