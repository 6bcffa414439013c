"""From strategies to first-order procedures, which a back end can turn into functions."""
