"""The vehicle fleet of a year."""
