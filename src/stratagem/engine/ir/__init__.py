"""The intermediate representation (IR), which the passes make and the back ends spell."""
