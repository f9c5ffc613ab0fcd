"""What a report has to show, as numbers and names. Nothing here knows a language."""
