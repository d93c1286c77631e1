"""Result files, tables, the report, and plots of formulations and studies."""
