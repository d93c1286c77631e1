"""SCIP, HiGHS and POUNCE behind one answer type. Each takes a `Program` and runs in process."""
