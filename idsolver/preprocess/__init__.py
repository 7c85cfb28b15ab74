"""What comes before the search: gate recovery and simplifying."""
