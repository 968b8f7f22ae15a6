"""The charts of the page and the report, as Plotly figures."""
