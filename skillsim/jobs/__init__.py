"""The jobs, one folder each, and the parts that they share. See docs/explanation/architecture.md."""
