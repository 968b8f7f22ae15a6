"""What headings and units mean. The known words are in the TOML files here."""
