"""A subject's page, and the explorers of its recordings."""
