"""What a log shows of durations: service, patience, ringing and wrap-up."""
