"""What every layer needs: source text, errors, and room to recurse."""
