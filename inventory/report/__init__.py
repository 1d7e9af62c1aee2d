"""The HTML report and PNG maps of a finished run."""
