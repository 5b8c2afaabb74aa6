"""What no routing can beat, in a center of any size: linear programs on the mean numbers of calls."""
