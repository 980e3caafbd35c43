"""Readers of records, metadata, catalogues and tables, which the stages share."""
