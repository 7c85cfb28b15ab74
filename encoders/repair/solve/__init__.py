"""The search for targets and patches."""
