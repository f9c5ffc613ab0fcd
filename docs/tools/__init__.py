"""What makes the manual: its generated pages, its measured tables, its figures and its site."""
