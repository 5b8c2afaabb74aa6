"""The search for a rule that gives each agent one of three tiers on each of their queues."""
