"""What makes each phone system follow a trial's schedule."""
