"""`recommend`: search for a routing rule, judge it on unseen days or callers, and give a verdict."""
