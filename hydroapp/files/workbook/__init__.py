"""Private. A project as one Excel workbook, and the writer of sheets that results use too."""
