"""Roads and traffic: the data model, and one reader per outside format."""
