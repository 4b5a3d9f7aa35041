"""Private. Projects on disk, and data on its way in and out."""
