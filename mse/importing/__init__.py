"""Starting from an assessment that another program made."""
