"""Stock Synthesis 3.30."""
