"""Groups, as a reader wants them."""
