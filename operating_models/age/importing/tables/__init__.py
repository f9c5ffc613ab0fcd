"""Tables by year and age."""
