"""The search over flowsheets. It sizes each by itself, with no grid, and lays the best on one."""
