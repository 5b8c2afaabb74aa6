"""What each address of the app shows or does."""
