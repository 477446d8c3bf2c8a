"""Price files, tables of firms and model files."""
