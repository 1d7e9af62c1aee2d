"""Exports of a finished run, for other programs."""
