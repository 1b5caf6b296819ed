"""A release or a comparison as an HTML page, an Excel workbook or a Word document."""
