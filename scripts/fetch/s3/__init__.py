"""Downloads from archives of miniSEED day files on S3."""
