"""The report for other people's documents: a Word file, and tables in Markdown."""
