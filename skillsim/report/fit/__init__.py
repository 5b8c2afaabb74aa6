"""What `fit` prints and draws."""
