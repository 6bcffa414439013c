"""Programs and terms in formats other than our own."""
