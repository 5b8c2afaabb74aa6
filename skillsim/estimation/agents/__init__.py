"""What a log shows of its agents: their pools, their skills and their time on duty."""
