"""Space and time: grids, line-to-cell weights, local time to UTC, and grid writers."""
