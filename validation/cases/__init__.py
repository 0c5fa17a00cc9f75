"""Each module is one section of docs/validation.md: its docstring, its TOPIC and its CASES."""
