"""The way from a run file to a run folder."""
