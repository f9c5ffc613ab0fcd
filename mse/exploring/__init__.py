"""`mse explore`: a page on which a procedure is designed, with results from the one loop as its settings move."""
