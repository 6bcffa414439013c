"""Rewriting by need: graph reduction, in which an argument is a shared suspension."""
