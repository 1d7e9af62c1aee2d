"""The emission arrays of the TRANSIMS Emissions Estimator."""
