"""CMEM, the physical model of Barth and others: a recalibrated implementation."""
