"""What runs in the app's worker processes. Only this part of the app loads the slow libraries."""
