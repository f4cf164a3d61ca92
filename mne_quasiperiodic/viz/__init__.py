"""Drawing the arrays and tables that the other packages hand over."""
