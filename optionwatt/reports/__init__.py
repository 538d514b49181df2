"""HTML reports, workbooks and CSV from any result."""
