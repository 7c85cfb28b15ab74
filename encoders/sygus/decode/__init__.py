"""From terms and derivations to text."""
