"""The kinds of call log that skillsim knows, one file for each."""
