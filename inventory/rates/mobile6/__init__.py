"""Speed curves fitted to MOBILE6.2 by Yerramalla (2007)."""
