"""Charts as Plotly.js figures, drawn once for both the page and the report."""
