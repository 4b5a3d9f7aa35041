"""Private. The river's formulation, access to HiGHS, the SDDP engine and its workers."""
