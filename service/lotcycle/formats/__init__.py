"""Bytes to a request, and a reply to text, sheets and charts."""
