"""Workbooks and CSV files to hand out."""
