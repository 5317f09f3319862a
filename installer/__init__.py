"""Build ndnpval for people who have no Python, or no network."""
