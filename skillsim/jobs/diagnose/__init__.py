"""`diagnose`: what is wrong in a center, and what each cause costs in service level."""
