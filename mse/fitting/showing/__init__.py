"""A fit as its reader sees it, in English or French: its status, tables, page and terminal summary."""
