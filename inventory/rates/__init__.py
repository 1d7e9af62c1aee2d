"""Emission rate sources behind one interface."""
