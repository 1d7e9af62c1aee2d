"""EMPRO, the emissions processor of the TEXAS intersection model."""
