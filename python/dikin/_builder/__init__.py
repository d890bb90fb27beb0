"""The builder: named variables and NumPy-style expressions, compiled to the problem classes."""
