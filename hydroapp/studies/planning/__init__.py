"""What the studies that run on the SDDP engine share."""
