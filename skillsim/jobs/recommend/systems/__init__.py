"""The phone systems that a rule can be found for: what each can express, and its configuration."""
