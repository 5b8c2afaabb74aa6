"""Small helpers that every layer uses: reading text, writing files safely, and size limits."""
