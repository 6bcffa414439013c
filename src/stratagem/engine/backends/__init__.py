"""The back ends, which spell the intermediate representation as Python or as C."""
