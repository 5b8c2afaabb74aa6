"""The built-in policies, and the estimates and the rate plan that the learning ones share."""
