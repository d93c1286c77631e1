"""Tables from CSV files, workbooks and DataFrames, as people write them."""
