"""Varying lots: any order of runs, with lots of any size."""
