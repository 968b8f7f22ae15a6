"""From bytes to a request: JSON, sheets, headings and numbers."""
