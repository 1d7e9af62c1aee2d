"""Hourly road emission inventories."""
