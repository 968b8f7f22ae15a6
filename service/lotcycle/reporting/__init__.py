"""From a reply to text, a workbook or charts."""
