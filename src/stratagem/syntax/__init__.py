"""From `.strat` text to checked, linked definitions."""
