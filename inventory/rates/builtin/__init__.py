"""Our own compact modal rates, fitted to figures that EPA publishes."""
