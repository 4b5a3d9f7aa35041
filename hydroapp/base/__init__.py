"""What every layer uses. Nothing here imports pandas, so that workers start quickly."""
